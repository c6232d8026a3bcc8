"""`mated`: the names of reads, on their family's roll or as changes of their mates' names there."""
