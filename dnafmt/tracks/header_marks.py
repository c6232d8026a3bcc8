"""Where in a chunk's FASTA text its records begin."""

import re
from collections.abc import Iterator

from dnafmt.buffers import Buffer

_BLANKS = bytes(byte for byte in range(256) if not 0x21 <= byte <= 0x7E and byte not in b"\r\n")


def record_start(text: Buffer, number: int, count: int, *, opens_file: bool) -> int | None:
    """The position of the ">" of one of the chunk's `count` records. None for bare sequence.

    They are counted from the end, since the chunk's first line may have begun before it.
    """
    if opens_file and not number and text[0] == ord(">"):
        return 0
    marks, from_end = list(_marks(text)), count - number
    return marks[-from_end] if from_end <= len(marks) else None


def _marks(text: Buffer) -> Iterator[int]:
    for header in re.finditer(rb">[^\r\n]*", text):
        start = header.start()
        while start and text[start - 1] in _BLANKS:
            start -= 1
        if not start or text[start - 1] in b"\r\n":
            yield header.start()
