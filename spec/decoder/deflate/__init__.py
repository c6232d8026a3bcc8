"""Deflate recipes, which give a stretch of a .gz file from its text (deflate.md)."""

from .recipe import restore

__all__ = ["restore"]
