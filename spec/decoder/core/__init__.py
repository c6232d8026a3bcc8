"""A reader of the core level (core.md). It needs nothing outside this folder.

In the order of the text:

1. `reader`
2. `frames`
3. `chunks`, `members`, `footers`
4. `simple_codecs`, `fields`, `blocks`
5. `layout`, `tracks`
6. `records`
7. `index`, `names`; then `decoding` gives the whole text, and checks the index against it
8. `seeking`
"""

from .decoding import decode
from .reader import FormatError
from .seeking import Archive

__all__ = ["Archive", "FormatError", "decode"]
