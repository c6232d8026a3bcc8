"""The codecs of codecs.md. blocks.py, one folder up, chooses among them by ID."""
