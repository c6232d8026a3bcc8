"""`mated`: the names of reads, in their family's mate table or as changes of the names there."""
