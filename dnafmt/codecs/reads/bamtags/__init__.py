"""`bamtags`: the tags of BAM records, as one typed column for each tag."""
