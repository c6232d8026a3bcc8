"""A second decoder for .dnx, written from the specification alone and meant to be read.

Begin with `core`. The modules beside it add sharing.md, and the folders follow the other pages.
"""

from .archive import decode
from .core import FormatError
from .originals import restore_files

__all__ = ["FormatError", "decode", "restore_files"]
