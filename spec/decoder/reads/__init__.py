"""The codecs for sequencing reads (reads.md)."""
