"""Code a run of long reads, once its consensus is in the backbone."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.checks import checked, expect_same, fallback_for
from dnafmt.codecs.reads.long import long_codec
from dnafmt.codecs.reads.long.long_codec import WholeBackbone
from dnafmt.codecs.reads.long.mapping import Target, in_windows, map_reads
from dnafmt.codecs.reads.long.marks import LETTERS, unpack_unmarked
from dnafmt.codecs.reads.long.seeds import SeedTable
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.stage import Bases, Coded, Runner, Task


def target_of(packed: Buffer, first: int, size: int, memory: int, *, is_noisy: bool) -> Target:
    """The backbone, with its seeds from `first` on."""
    # One side of an alignment is now clean, so half as many seeds will do.
    table = SeedTable.with_room(size - first, memory, is_noisy=is_noisy, thinning=1)
    table.enter(packed, first, size)
    return Target(packed, array("q", [0, size]), table)


class BlockCoder(NamedTuple):
    """What a worker needs to code any block of the run."""

    family: int
    load_target: Task[Target]
    most_table_bits: int  # of the thorough model, or 0 for the quick one

    def code_chunks(
        self, chunks: Iterable[tuple[SpooledReads, int]], runner: Runner
    ) -> Iterator[Coded]:
        """Each chunk's track, or its fallback. It comes with the reads that go in a block."""
        waiting: list[tuple[SpooledReads, int]] = []

        def tasks() -> Iterator[Task[tuple[int, bytes] | None]]:
            for reads, per_block in chunks:
                blocks = list(_blocks_of(reads, per_block))
                waiting.append((reads, len(blocks)))
                for block in blocks:
                    yield partial(checked, "a block of long reads", partial(self._code, *block))

        results = runner.map(tasks())
        for first in results:
            reads, count = waiting.pop(0)
            blocks = [block for block in (first, *islice(results, count - 1)) if block]
            if len(blocks) == count:
                sizes, payloads = zip(*blocks, strict=True)
                yield Coded(IDS["long"], sizes, payloads)
            else:
                yield fallback_for(Bases(reads.load_bases(), reads.size))

    def _code(self, packed: bytes, starts: "array[int]") -> tuple[int, bytes]:
        target = self.load_target()
        (marked, segments), backbone = (
            map_reads(packed, starts, target),
            WholeBackbone(target.packed, target.bounds[-1]),
        )
        bits = min(self.most_table_bits, long_codec.table_bits(len(marked)))
        payload = long_codec.encode_block(self.family, marked, segments, backbone, bits)
        unpack_unmarked(packed, starts[0], marked)
        expect_same(
            long_codec.decode_block(payload, len(marked), backbone),
            bytes(marked).translate(LETTERS),
        )
        return len(marked), payload


def _blocks_of(reads: SpooledReads, per_block: int) -> Iterator[tuple[bytes, "array[int]"]]:
    numbers = range(reads.read_count)
    spans = (numbers[at : at + per_block] for at in numbers[::per_block])
    for packed, starts in reads.cut(spans):
        rest = in_windows(starts)
        while len(rest) > 1:
            end = bisect_right(rest, rest[0] + long_codec.LARGEST_BLOCK)
            yield packed, rest[:end]
            rest = rest[end - 1 :]
