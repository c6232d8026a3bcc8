"""Quicker ways to write that Linux alone offers. Files are right without them."""
