"""The tracks that a chunk can have, and the counts that describe it."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

from dnafmt.buffers import Buffer


class Kind(IntEnum):
    """What a track holds. Tracks are written in order of `rank`."""

    EXCEPTIONS = 0
    EXCEPTION_LETTERS = 1
    URACIL = 2
    LOWERCASE = 3
    SECTIONS = 4
    HEADERS = 5
    LAYOUT = 6
    QUALITIES = 7
    BASES = 8
    LETTERS = 9
    TEXT = 10
    TAGS = 11

    @property
    def rank(self) -> tuple[bool, int]:
        """What a lookup needs comes first, and the bases, letters or text last."""
        return self in (Kind.BASES, Kind.LETTERS, Kind.TEXT), self


class Content(IntEnum):
    """What the text is, which decides whether it has records."""

    OPAQUE = 0
    FASTA = 1
    BARE = 2  # FASTA that opens with a record that has no header
    UTF16 = 3
    FASTQ = 4
    BAM_PLAIN = 5  # a BAM's header, or part of a record too large for a chunk
    BAM = 6

    @property
    def has_records(self) -> bool:
        return self in (Content.FASTA, Content.BARE, Content.FASTQ, Content.BAM)

    @property
    def has_reads(self) -> bool:
        """Whether it is from a file whose records have qualities."""
        return self >= Content.FASTQ

    @property
    def is_bam(self) -> bool:
        return self >= Content.BAM_PLAIN


class Shape(NamedTuple):
    """A chunk's counts. Its first section is the lead: all that comes before a header mark."""

    content: Content
    entry_state: int
    exit_state: int
    text_size: int
    letter_count: int
    lead_letters: int
    section_count: int
    sections_per_block: int

    @property
    def continued_sections(self) -> int:
        """1 if the lead belongs to an earlier record, or to none; 0 if it begins a record."""
        return int(self.content != Content.BARE)

    @property
    def record_count(self) -> int:
        """The records that begin in this chunk."""
        return self.section_count - self.continued_sections if self.content.has_records else 0


class Track(NamedTuple):
    """An encoded track: each block's number of symbols, and its payload."""

    kind: Kind
    codec_id: int
    symbols: Sequence[int]
    payloads: Sequence[Buffer]

    @property
    def size(self) -> int:
        return sum(map(len, self.payloads))


class TrackEntry(NamedTuple):
    """Where a stored track's blocks begin, among its symbols and in the body, and where it ends."""

    kind: Kind
    codec_id: int
    symbol_starts: Sequence[int]
    byte_starts: Sequence[int]


def lay_out(tracks: Iterable[Track]) -> tuple[list[TrackEntry], bytes]:
    """Join tracks into a body, and say where each is."""
    entries: list[TrackEntry] = []
    payloads: list[Buffer] = []
    for kind, codec_id, symbols, blocks in tracks:
        start = entries[-1].byte_starts[-1] if entries else 0
        byte_starts = list(accumulate(map(len, blocks), initial=start))
        entries.append(
            TrackEntry(kind, codec_id, list(accumulate(symbols, initial=0)), byte_starts)
        )
        payloads += blocks
    return entries, b"".join(payloads)


def most_symbols(kind: Kind, text_size: int) -> int:
    """The limit on a track's decoded size, which bounds a reader's memory (spec section 5)."""
    if kind in (Kind.EXCEPTIONS, Kind.EXCEPTION_LETTERS, Kind.URACIL, Kind.LOWERCASE):
        return text_size // 4 + 256
    return text_size + 256
