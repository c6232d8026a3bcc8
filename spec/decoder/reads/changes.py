"""Wrapped bytes, changes of names, and codec 25 (reads.md)."""

import re
from collections.abc import Callable

from ..codecs.lzma2 import lzma2
from ..core.blocks import CORE_CODECS, Codec
from ..core.reader import Reader, require
from ..legacy.quality import quality
from .bamtags import bamtags
from .names import names, tags
from .qlong import qlong
from .qmix import qmix
from .qtree import qtile, qtree

# The codecs for any bytes, but for the two that are made of wrapped bytes themselves.
WRAPPABLE: dict[int, Codec] = {
    **CORE_CODECS.for_any_bytes,
    2: lzma2,
    13: quality,
    17: names,
    18: qtree,
    19: qmix,
    28: tags,
    30: qlong,
    31: lambda payload, n: bamtags(payload, n, ()),
    32: qtile,
}
SWAP = bytes.maketrans(b"12", b"21")

Mates = Callable[[int], bytes]  # by the line's number, and without the LF


def unwrap(data: bytes, limit: int) -> bytes:
    """Return the symbols that wrapped bytes stand for."""
    wrapped = Reader(data, "a field of wrapped bytes")
    codec = wrapped.u8()
    n = wrapped.u32()
    require(codec in WRAPPABLE, f"wrapped bytes cannot have codec {codec}")
    require(n <= limit, "wrapped bytes have too many symbols")
    return WRAPPABLE[codec](wrapped.rest(), n)


def apply_rule(rule: int, mate: bytes) -> bytes:
    """Swap the first and last bytes of a mate's words, where the rule says so."""
    parts = re.split(rb"([ \t])", mate)  # words, and between them what separates them
    for i, word in enumerate(parts[:16:2]):
        first, middle, last = word[:1], word[1:-1], word[1:][-1:]
        if rule >> (2 * i) & 1:
            first = first.translate(SWAP)
        if rule >> (2 * i + 1) & 1:
            last = last.translate(SWAP)
        parts[2 * i] = first + middle + last
    return b"".join(parts)


def read_changes(data: bytes, size: int, mates: Mates) -> list[bytes]:
    """Return the lines that changes make, each with its LF. They must have so many bytes."""
    reader = Reader(data, "a field of changes")
    rule = reader.u16()
    rest = Reader(unwrap(reader.rest(), limit=2 * size), "the rest of some changes")
    lines: list[bytes] = []
    while rest.left():
        k = rest.u8()
        mate = apply_rule(rule, mates(len(lines)))
        if k == 0:
            lines.append(mate + b"\n")
        else:
            require(k - 1 <= len(mate), "a line keeps more bytes than its mate has")
            start = rest.position
            while rest.take(1) != b"\n":
                pass
            lines.append(mate[: k - 1] + rest.since(start))
        size -= len(lines[-1])
        require(size >= 0, "changes give too many bytes")
    require(size == 0, "changes give too few bytes")
    return lines


def interleaved(payload: bytes, n: int) -> bytes:
    """Decode codec 25."""
    reader = Reader(payload, "an interleaved payload")
    phase = reader.u8()
    require(phase <= 1, f"unknown phase {phase}")
    given = unwrap(reader.take(reader.u32()), limit=n)
    *lines, ending = given.split(b"\n")
    alone, firsts = lines[:phase], lines[phase:]
    seconds = read_changes(
        reader.rest(), n - len(given), lambda i: firsts[i] if i < len(firsts) else b""
    )
    require(len(firsts) - len(seconds) in (0, 1), "the seconds do not match the firsts")
    block = [line + b"\n" for line in alone]
    for i, first in enumerate(firsts):
        block += [first + b"\n", *seconds[i : i + 1]]
    return b"".join(block) + ending
