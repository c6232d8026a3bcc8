"""A second decoder for .dnx, written from the specification alone and meant to be read."""

from .archive import decode
from .reader import FormatError

__all__ = ["FormatError", "decode"]
