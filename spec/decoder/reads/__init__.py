"""The codecs that are made for sequencing reads: 17 to 19 of codecs.md, and those of reads.md."""
