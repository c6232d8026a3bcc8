"""Codecs for sequencing reads: their bases, their qualities and their names."""
