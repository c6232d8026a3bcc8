"""The reads that are assembled together: their packed bases, and then each one's likely place."""

from array import array
from collections import deque
from functools import partial

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner
from dnafmt.codecs.bases.paths.alignment.seed_search import SPARSENESS
from dnafmt.codecs.reads.placed import overlaps
from dnafmt.codecs.reads.placed.contig_assembly import LONGEST_CONTIG, assemble
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock
from dnafmt.codecs.stage import TaskMapper

_BYTES_PER_READ = 8 + 8 + 1 + 4 + 8 * overlaps.SEEDS_PER_READ + 8  # at most, beside its bases
# The reads that show a contig to be new sequence, and not just their own errors or adapters.
_LEAST_MEMBERS, _LEAST_IF_DEEP = 2, 4  # the second where coverage is deep
_READS_PER_TASK = 1 << 15
_MOST_GROWTH = 1 << 24  # bases at a time, since the table of seeds is sized for that many more


def memory_of(chunk: SpooledReads) -> int:
    """The bytes that a chunk's reads take in a batch, while that is assembled."""
    return chunk.size // 4 + _BYTES_PER_READ * chunk.read_count


class ReadBatch:
    def __init__(self) -> None:
        self._packed, self._starts, self._hints = bytearray(), array("q"), memoryview(b"")

    def add(self, chunk: SpooledReads) -> range:
        """Take a chunk's reads, and return their numbers.

        What lies between its end and the next chunk counts as a read, too short to matter.
        """
        first, (packed, starts) = len(self._starts), chunk.load(4 * len(self._packed))
        self._starts.frombytes(starts.cast("B"))
        self._packed += packed
        return range(first, len(self._starts) - 1)

    def assemble(self, aligner: Aligner, run: TaskMapper, *, is_deep: bool) -> bool:
        """Add to the backbone what it lacks. Return whether there was room for all of that."""
        count, reads, starts = len(self._starts) - 1, self._packed, memoryview(self._starts)
        self._hints, tries_left = allocate(8 * count).cast("q"), allocate(count)
        target = target_of(aligner)
        place = partial(overlaps.place_reads, reads)
        tasks = (
            partial(
                place, starts[at:], *target, self._hints[at:][:_READS_PER_TASK], tries_left[at:]
            )
            for at in range(0, count, _READS_PER_TASK)
        )
        deque(run(tasks), 0)
        left, room = count - bytes(tries_left).count(overlaps.TAKEN), bytearray(8 * overlaps.ROOM)
        bounds = allocate(4 << max(left.bit_length(), 1))
        index = bounds, allocate(8 * overlaps.SEEDS_PER_READ * left)
        overlaps.index_reads(reads, starts, tries_left, *index, room)
        longest = min(LONGEST_CONTIG, max(8 * len(reads), 2 * overlaps.LONGEST))
        contig = allocate(longest // 4 + 8), allocate(longest // 4 + 8), allocate(4 * longest)
        state, read = (*index, tries_left, self._hints, allocate(4 * left), *contig), 0
        while left and read < count:
            growth = max(min(aligner.size // 2, _MOST_GROWTH), 2 * longest)
            growth = min(growth, aligner.capacity - aligner.size)
            if growth < longest:
                return False
            limits = aligner.size + growth, _LEAST_IF_DEEP if is_deep else _LEAST_MEMBERS
            read = assemble(reads, starts, read, *state, *aligner.with_room(growth), room, *limits)
        return True

    def block(self, reads: range, *, are_alike: bool, phase: int) -> ReadBlock:
        starts = memoryview(self._starts)[reads.start : reads.stop + 1]
        hints = self._hints[reads.start : reads.stop]
        return ReadBlock(self._packed, starts, hints, are_alike, phase)


def target_of(aligner: Aligner) -> MatchTarget:
    packed, settings, table = aligner.with_room(0)
    return MatchTarget(packed, aligner.size, table, settings[SPARSENESS])
