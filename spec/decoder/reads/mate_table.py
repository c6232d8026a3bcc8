"""The mate table, and codecs 22 and 24, which point into it (reads.md)."""

from collections import defaultdict
from typing import NamedTuple

from ..codecs.paths import Family
from ..core.reader import Reader, require
from .changes import read_changes, unwrap
from .scripts import Place, read_script
from .spelling import spell

MATE_NAMES, MATE_PLACES = 5, 6  # the kinds of shared frame
FOLLOWS, IN_FRAME, FROM_MATES = range(3)  # the forms


class Pointer(NamedTuple):
    """Where a block is, and where its mates are."""

    family: int
    form: int
    part: int
    part_count: int
    skip: int


def read_pointer(payload: bytes) -> tuple[Pointer, bytes]:
    """Return a payload's pointer, and what follows it."""
    reader = Reader(payload, "a pointer")
    pointer = _, form, part, part_count, skip = Pointer(*(reader.number() for _ in range(5)))
    if form == FOLLOWS:
        require(part == part_count == skip == 0, "a pointer of form 0 names a part")
    elif form == IN_FRAME:
        require(part_count == skip == 0, "a pointer of form 1 names mates")
        reader.finish()
    else:
        require(form == FROM_MATES, f"unknown form of pointer {form}")
        require(1 <= part_count <= 8, "a pointer's part count is out of range")
        require(abs(skip) <= 2**20, "a pointer's skip is out of range")
    return pointer, reader.rest()


class Part(NamedTuple):
    """One of a part's two frames. Its body is decoded only when a block uses it."""

    m: int
    body: bytes

    def offered_lines(self) -> list[bytes]:
        """Return the last m lines of a frame of names, without their LFs."""
        names = unwrap(self.body, limit=2**24)
        require(names.endswith(b"\n"), "a frame's names do not end with LF")
        lines = names.split(b"\n")[:-1]
        require(self.m <= len(lines), "a frame offers more lines than it has")
        return lines[len(lines) - self.m :]

    def offered_places(self) -> list[Place]:
        """Return the places of the last m reads of a frame of places."""
        reads = read_script(self.body)
        require(self.m <= len(reads), "a frame offers more places than it has")
        return [read.place for read in reads[len(reads) - self.m :]]


class MateTable:
    """The frames of kinds 5 and 6 so far, of all families."""

    def __init__(self) -> None:
        self.frames: dict[tuple[int, int, int], Part] = {}  # by kind, family and part

    def add(self, kind: int, family: int, part: int, frame: Part) -> None:
        """Add a frame."""
        require((kind, family, part) not in self.frames, "a part of the mate table comes twice")
        self.frames[kind, family, part] = frame

    def frame(self, kind: int, family: int, part: int) -> Part:
        """Return a frame, which must exist."""
        require((kind, family, part) in self.frames, "a part of the mate table is missing")
        return self.frames[kind, family, part]

    def mates(self, kind: int, pointer: Pointer) -> list[Part]:
        """Return the frames that hold a block's mates."""
        parts = range(pointer.part, pointer.part + pointer.part_count)
        return [self.frame(kind, pointer.family, part) for part in parts]


def placed(
    payload: bytes, n: int, mate_table: MateTable, families: defaultdict[int, Family]
) -> bytes:
    """Decode codec 22 to pack2 codes."""
    pointer, block = read_pointer(payload)
    if pointer.form == IN_FRAME:
        block = mate_table.frame(MATE_PLACES, pointer.family, pointer.part).body
    if pointer.form == FROM_MATES:
        offered = [
            p for frame in mate_table.mates(MATE_PLACES, pointer) for p in frame.offered_places()
        ]
        reads = read_script(block, partners=dict(enumerate(offered, -pointer.skip)).get)
    else:
        reads = read_script(block)
    return spell(reads, n, families[pointer.family].backbone)


def mated(payload: bytes, n: int, mate_table: MateTable) -> bytes:
    """Decode codec 24."""
    pointer, block = read_pointer(payload)
    if pointer.form == FROM_MATES:
        offered = [
            x for frame in mate_table.mates(MATE_NAMES, pointer) for x in frame.offered_lines()
        ]
        mates = dict(enumerate(offered, -pointer.skip))
        return b"".join(read_changes(block, n, lambda i: mates.get(i, b"")))
    if pointer.form == IN_FRAME:
        block = mate_table.frame(MATE_NAMES, pointer.family, pointer.part).body
    symbols = unwrap(block, limit=n)
    require(len(symbols) == n, "a mated payload gives too few symbols")
    return symbols
