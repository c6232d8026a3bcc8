"""Codecs 0 to 16 and 26 (codecs.md). blocks.py, one folder up, chooses among them by ID."""
