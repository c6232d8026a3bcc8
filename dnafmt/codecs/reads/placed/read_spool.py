"""A chunk's reads, set aside on disk at two bits a base until all of their run has been seen."""

from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.reads.placed import overlaps
from dnafmt.codecs.stage import Bases
from dnafmt.storage.spool import RollingSpool, Spooled


class SpooledReads(NamedTuple):
    size: int  # in bases
    read_count: int  # any bases before the first are one
    load_bases: Spooled
    load_lengths: Spooled

    @classmethod
    def of(cls, bases: Bases, spool: RollingSpool) -> "SpooledReads":
        lengths = bytearray(len(bases.record_starts) + 4)
        overlaps.to_lengths(bases.record_starts, bases.size, lengths)
        kept = spool.keep(bases.data), spool.keep(Zstd(1).encode(lengths))
        return cls(bases.size, len(lengths) // 4, *kept)

    def load(self, origin: int = 0) -> tuple[bytes, memoryview]:
        """The packed bases; and where each read starts and the last ends, counted from `origin`."""
        return self.load_bases(), memoryview(_starts_of(self._lengths(), origin))

    def cut(self, spans: Iterable[range]) -> Iterator[tuple[bytes, "array[int]"]]:
        """As `load`, for each of the consecutive spans of reads, with only its own bases."""
        packed, lengths, at = self.load_bases(), self._lengths(), 0
        for span in spans:
            starts = _starts_of(lengths[span.start : span.stop], at % 4)
            yield packed[at // 4 : at // 4 + starts[-1] // 4 + 1], starts
            at += starts[-1] - starts[0]

    def _lengths(self) -> memoryview:
        lengths = memoryview(bytearray(4 * self.read_count))
        Zstd().decode(self.load_lengths(), lengths)
        return lengths.cast("I")


def _starts_of(lengths: memoryview, origin: int) -> "array[int]":
    starts = array("q", bytes(8 * len(lengths) + 8))
    overlaps.to_starts(lengths, origin, starts)
    return starts
