"""Ranged reads and all-or-nothing writes, on local files, file objects and fsspec URLs."""
