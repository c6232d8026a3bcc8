"""A chunk's reads, set aside on disk at two bits a base until all of their run has been seen."""

from array import array
from collections.abc import Callable
from typing import NamedTuple

from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.reads.placed import overlaps
from dnafmt.codecs.stage import Bases
from dnafmt.storage.spool import RollingSpool


class SpooledReads(NamedTuple):
    size: int  # in bases
    read_count: int  # any bases before the first are one
    load_bases: Callable[[], bytes]
    load_lengths: Callable[[], bytes]

    @classmethod
    def of(cls, bases: Bases, spool: RollingSpool) -> "SpooledReads":
        lengths = bytearray(len(bases.record_starts) + 4)
        overlaps.to_lengths(bases.record_starts, bases.size, lengths)
        kept = spool.keep(bases.data), spool.keep(Zstd(1).encode(lengths))
        return cls(bases.size, len(lengths) // 4, *kept)

    def load(self, origin: int = 0) -> tuple[bytes, memoryview]:
        """The packed bases; and where each read starts and the last ends, counted from `origin`."""
        lengths, starts = bytearray(4 * self.read_count), array("q", bytes(8 * self.read_count + 8))
        Zstd().decode(self.load_lengths(), memoryview(lengths))
        overlaps.to_starts(lengths, origin, starts)
        return self.load_bases(), memoryview(starts)
