"""The native loops that take text apart into tracks, and put it together again."""
