"""A script opened for lookups. Only the reads that are asked for touch the backbone."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.bases.paths.family import UsableFamily
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.codecs.reads.placed.replaying import find_reads, replay, unpack_reads
from dnafmt.codecs.reads.placed.script import ReadScript
from dnafmt.errors import expect

_MAY_CROSS = True  # release 0.2.0 wrote copies that run from one strand on to the other


class ScriptBlock(OpenBlock):
    def __init__(
        self, script: ReadScript, count: int, family: Callable[[], UsableFamily] | None
    ) -> None:
        expect("the number of bases in a block of reads", script.bases, count)
        self._script, self._firsts = script, allocate(script.starts.nbytes).cast("I")
        self._has_parents, has_places = find_reads(script.ops, self._firsts)
        self._family = family if has_places else None
        self._packed: Buffer | None = None  # all of it, if reads depend on one another
        self.size = script.size + self._firsts.nbytes + script.literals.nbytes

    def read(self, start: int, out: memoryview) -> None:
        starts, size = self._script.starts, len(self._script.literals)
        if not self._has_parents:
            reads = range(bisect_right(starts, start) - 1, bisect_left(starts, start + len(out)))
            unpack_reads(self._replayed(reads, scratch("reads", size)), start, out)
            return
        if self._packed is None:
            self._packed = self._replayed(range(len(starts) - 1), allocate(size))
        unpack_reads(self._packed, start, out)

    def _replayed(self, reads: range, packed: memoryview) -> memoryview:
        script, family = self._script, self._family() if self._family else None
        first, end = self._firsts[reads.start], self._firsts[reads.stop]
        while first < end:
            backbone, size, ready = family.decoded() if family else (b"", 0, b"")
            sources = script.literals, backbone, size, ready
            first, strip = replay(script.ops, first, end, *sources, _MAY_CROSS, packed)
            if family and first < end:
                demand = script.starts[reads.stop] - script.starts[reads.start]
                family.decode_strips(strip, strip + 1, demand)
        return packed
