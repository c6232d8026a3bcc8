"""Readers of the formats that input may be compressed or packed in."""
