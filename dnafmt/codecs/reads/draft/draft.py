"""Build a draft in rounds. The result depends on the reads and the memory, and not the threads."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.alignment import seeds
from dnafmt.codecs.reads.draft import joining, screening
from dnafmt.codecs.reads.placed import overlaps
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.reads.placed.scripting import MatchTarget
from dnafmt.codecs.stage import Task, TaskMapper

# Per cent of the memory. The table's share is used again, for the joined contigs.
_BASES_SHARE, _TABLE_SHARE, _CONTIGS_SHARE = 30, 42, 16
_BYTES_PER_CONTIG = 2 * (8 + 1) + 2 * 8  # edges and marks, old and new; and links
_SAMPLING, _LITTLE_NEW = 32, 1 / 32 / 32  # one read in 32 is sampled, and one in 32 may be new
# Rounds begin small, since reads that lie many deep within one are joined into several copies.
_READS_IN_FIRST_TASK, _LEAST_ROUND, _FULL_GROUP = 64, 1 << 14, 1 << 22  # reads; bases; bases
# The score of an overlap that is taken at once. A shorter one may be only a repeat, so it waits.
_SURE_OVERLAP = 56
_DEPTH_OF_A_ROUND = 3  # enough votes, if few new contigs end it sooner
_DEEP_BATCH = 12  # times over
_READS_PER_TASK = _CONTIGS_PER_TASK = 1 << 12
_GAP_ALLOWED = 8  # how much denser than it should be a table may get, before it is made anew
_SLACK = 16  # bytes, which whole words may spill into


_Take = Callable[..., int]  # `take_reads`, for some reads


class _TaskReads(NamedTuple):
    packed: Buffer
    starts: memoryview

    @property
    def size(self) -> int:
        return int(self.starts[-1] - self.starts[0])


def _pieces(
    chunks: Sequence[SpooledReads], advance: Callable[[int], object]
) -> Iterator[_TaskReads]:
    count = _READS_IN_FIRST_TASK
    for chunk in chunks:
        packed, starts = chunk.load()
        while len(starts) > 1:
            yield _TaskReads(packed, starts[: count + 1])
            starts, count = starts[count:], min(count + count // 4, _READS_PER_TASK)
        advance(chunk.size)


class GenomeDraft:
    """Contigs of up to `capacity` bases, from the reads that the `known` backbone does not hold."""

    def __init__(self, memory: int, capacity: int, known: MatchTarget, run: TaskMapper) -> None:
        share, self._known, self._run = memory // 100, known, run
        self._capacity = min(4 * _BASES_SHARE * share, capacity)
        self._most_slots = _TABLE_SHARE * share // 8
        self._most_contigs = min(_CONTIGS_SHARE * share // _BYTES_PER_CONTIG, joining.MOST_CONTIGS)
        self._packed, self._edges, self._marks = self._new_contigs()
        self._count, self._votes = 0, allocate(0)
        self._target = MatchTarget()  # the contigs as they were when this round began
        self._next: _TaskReads | None = None
        self._seen = 0  # the bases before it
        self._is_deep = False  # whether the round before has had many more votes than new reads

    @property
    def size(self) -> int:
        return int(self._edges[self._count])

    def build(
        self, chunks: Sequence[SpooledReads], batch_size: int, advance: Callable[[int], object]
    ) -> Buffer | None:
        """Return the packed contigs, of `size` bases. `advance` is told of each chunk's bases.

        Give up if a batch, of `batch_size` bases, already lies deep. It then does better alone,
        since a draft gathers copies of a small genome from the noisiest reads.
        """
        pieces, screened, screened_before = _pieces(chunks, advance), 0, 0
        self._next = next(pieces, None)
        while self._next_fits(self.size, self._count):
            is_in_first_batch = self._seen < batch_size
            for bases, take in self._run(self._next_group(pieces)):
                self._count = take(self._packed, self._votes, self._edges, self._count)
                screened += bases
            if is_in_first_batch and self._seen >= batch_size > _DEEP_BATCH * self.size:
                return None
            old_size = self._target.size
            has_enough_new = self.size - old_size >= max(old_size, _LEAST_ROUND)
            has_enough_votes = screened >= max(_DEPTH_OF_A_ROUND * old_size, screened_before // 4)
            if self._next and (has_enough_new or has_enough_votes or self._is_full_but_for(32)):
                self._is_deep = has_enough_votes and not has_enough_new
                self._join(keeps_lone=True)
                if self._is_full_but_for(6):
                    self._join(keeps_lone=False)
                if self._is_full_but_for(12):
                    break
                self._target = self._indexed()
                screened, screened_before = 0, screened_before + screened
        self._join(keeps_lone=True)
        self._join(keeps_lone=False, least_score=0)
        return self._packed

    def _is_full_but_for(self, one_in: int) -> bool:
        """Whether less than one part in so many is left, of the room for bases or for contigs."""
        left = min(1 - self.size / self._capacity, 1 - self._count / self._most_contigs)
        return one_in * left < 1

    def _next_fits(self, size: int, count: int) -> bool:
        """Whether there is a piece, and room after so much even if all its reads are new."""
        if not self._next:
            return False
        size, count = size + self._next.size, count + len(self._next.starts)
        return size <= self._capacity and count <= self._most_contigs

    def _next_group(self, pieces: Iterator[_TaskReads]) -> Iterator[Task[tuple[int, _Take]]]:
        """The screenings that may run side by side, after which the round may end."""
        size, count = self.size, self._count
        last = self._seen + max(self._target.size // 4, min(self._seen // 4, _FULL_GROUP))
        while (piece := self._next) and self._seen <= last and self._next_fits(size, count):
            size, count = size + piece.size, count + len(piece.starts)
            self._seen, self._next = self._seen + piece.size, next(pieces, None)
            yield partial(self._screen, *piece)

    def _screen(self, packed: Buffer, starts: memoryview) -> tuple[int, _Take]:
        """Return the bases screened, and the call that adds the outcome to the draft.

        Once the draft is deep, reads are passed over if a sample of them shows little that is new.
        """
        count = len(starts) - 1
        places, tries_left = allocate(8 * count).cast("q"), allocate(count)
        overlaps.place_reads(packed, starts, *self._known, places, tries_left)
        screen = partial(screening.screen, packed, starts, tries_left)
        if self._is_deep and screen(_SAMPLING, *self._target, places) <= _LITTLE_NEW * count:
            return 0, partial(screening.take_reads, packed, starts, places[:0])
        screen(1, *self._target, places)
        return starts[-1] - starts[0], partial(screening.take_reads, packed, starts, places)

    def _indexed(self) -> MatchTarget:
        """The contigs as they now are, with a table that has room for a round's new reads too."""
        _, old_size, table, old_sparseness = self._target
        self._target = MatchTarget()
        slots, sparseness = seeds.table_shape(self.size, self._most_slots, is_even=True)
        if old_size and sparseness <= old_sparseness + _GAP_ALLOWED and 2 * len(table) >= slots:
            batch, sparseness = bytearray(8 * seeds.BATCH_SIZE), old_sparseness
            seeds.index_backbone(
                self._packed, old_size, self.size, sparseness, memoryview(table), batch
            )
        else:
            del table  # before its successor is filled
            table = seeds.new_table(self._packed, self.size, slots, sparseness)
        return MatchTarget(self._packed, self.size, table, sparseness)

    def _join(self, *, keeps_lone: bool, least_score: int = _SURE_OVERLAP) -> None:
        """End a round. The arguments are as for `join_contigs` and `choose_links`."""
        count, size = self._count, self.size
        screening.correct(self._packed, self._votes)
        contigs = self._packed, self._edges[: count + 1]
        guide, links = allocate(4 * (size // joining.GUIDE_STEP + 1)), allocate(16 * count)
        joining.fill_guide(contigs[1], guide)
        search = partial(joining.find_links, *contigs, guide, *self._indexed()[2:])
        firsts = range(0, count, _CONTIGS_PER_TASK)
        deque(self._run(partial(search, f, min(f + firsts.step, count), links) for f in firsts), 0)
        del search  # and with it the table, before the new contigs take its memory
        joining.choose_links(links, least_score)
        old = *contigs, self._marks, self._votes, links
        new = self._packed, self._edges, self._marks = self._new_contigs()
        self._count = joining.join_contigs(*old, keeps_lone, *new)
        self._votes = allocate(screening.SLOT_BYTES * (self.size // screening.SLOT))

    def _new_contigs(self) -> tuple[memoryview, memoryview, memoryview]:
        """Room for their bases, edges and marks, which costs nothing until it is used."""
        edges = allocate(8 * (self._most_contigs + 1)).cast("q")
        return allocate(self._capacity // 4 + _SLACK), edges, allocate(self._most_contigs)
