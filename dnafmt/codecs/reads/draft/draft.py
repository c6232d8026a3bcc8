"""Build a draft in rounds. The result depends on the reads and the memory, and not the threads."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.reads.draft import joining, links, seed_table, voting
from dnafmt.codecs.reads.placed import overlaps
from dnafmt.codecs.reads.placed.locating import locate
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.reads.placed.scripting import MatchTarget
from dnafmt.codecs.stage import Task, TaskMapper

# Per cent of the memory. The table's share is used again, for the joined contigs.
_BASES_SHARE, _TABLE_SHARE, _CONTIGS_SHARE = 30, 42, 16
_BYTES_PER_CONTIG = 2 * (8 + 1) + 2 * 8  # edges and marks, old and new; and links
# Rounds begin small, since reads that lie many deep within one are joined into several copies.
_READS_IN_FIRST_TASK, _LEAST_ROUND, _FULL_GROUP = 64, 1 << 14, 1 << 22  # reads; bases; bases
# The score of an overlap that is taken at once. A shorter one may be only a repeat, so it waits.
_SURE_OVERLAP = 56
_DEPTH_OF_A_ROUND = 3  # enough votes, if few new contigs end it sooner
_BASES_PER_SEARCH = 4000  # that are screened in the time that a contig's ends take, and more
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
        self._table_memory = _TABLE_SHARE * share
        self._most_contigs = min(_CONTIGS_SHARE * share // _BYTES_PER_CONTIG, links.MOST_CONTIGS)
        self._packed, self._edges, self._marks = self._new_contigs()
        self._count, self._votes = 0, allocate(0)
        self._target = MatchTarget()  # the contigs as they were when this round began
        self._next: _TaskReads | None = None
        self._seen = 0  # the bases before it

    @property
    def size(self) -> int:
        return int(self._edges[self._count])

    @property
    def is_thin(self) -> bool:
        """Whether it is mostly single reads. A lone one is then no sign of errors, and is kept."""
        return 2 * self.size > self._seen

    @property
    def is_whole(self) -> bool:
        """Whether there was room to go through all the reads."""
        return not self._next

    def build(
        self, chunks: Sequence[SpooledReads], batch_size: int, advance: Callable[[int], object]
    ) -> Buffer | None:
        """Return the packed contigs, of `size` bases. `advance` is told of each chunk's bases.

        Give up if a batch, of `batch_size` bases, already lies deep. It then does better alone,
        since a draft gathers copies of a small genome from the noisiest reads.
        """
        pieces, seen_before = _pieces(chunks, advance), 0
        self._next = next(pieces, None)
        while self._next_fits(self.size, self._count):
            is_in_first_batch = self._seen < batch_size
            for take in self._run(self._next_group(pieces)):
                self._count = take(self._packed, self._votes, self._edges, self._count)
            if is_in_first_batch and self._seen >= batch_size > _DEEP_BATCH * self.size:
                return None
            old_size, screened = self._target.size, self._seen - seen_before
            has_enough_new = self.size - old_size >= max(old_size, _LEAST_ROUND)
            has_enough_votes = screened >= max(_DEPTH_OF_A_ROUND * old_size, seen_before // 2)
            if self._next and (has_enough_new or has_enough_votes or self._is_full_but_for(32)):
                self._join(keeps_lone=True)
                if self._is_full_but_for(6):
                    self._join(keeps_lone=False)
                if self._is_full_but_for(12):
                    break
                self._target, seen_before = self._indexed(), self._seen
        if not self.is_thin:
            self._join(keeps_lone=True)
        self._join(keeps_lone=self.is_thin, least_score=0)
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

    def _next_group(self, pieces: Iterator[_TaskReads]) -> Iterator[Task[_Take]]:
        """The screenings that may run side by side, after which the round may end."""
        size, count = self.size, self._count
        last = self._seen + max(self._target.size // 4, min(self._seen // 4, _FULL_GROUP))
        while (piece := self._next) and self._seen <= last and self._next_fits(size, count):
            size, count = size + piece.size, count + len(piece.starts)
            self._seen, self._next = self._seen + piece.size, next(pieces, None)
            yield partial(self._screen, *piece)

    def _screen(self, packed: Buffer, starts: memoryview) -> _Take:
        """Look for some reads in the draft, and return the call that adds the outcome to it."""
        count = len(starts) - 1
        hints, tries_left = allocate(8 * count).cast("q"), allocate(count)
        overlaps.place_reads(packed, starts, *self._known, hints, tries_left)
        locate(packed, starts, tries_left, self._target, hints)
        return partial(voting.take_reads, packed, starts, tries_left, hints)

    def _indexed(self) -> MatchTarget:
        """The contigs as they now are, with a table that has room for a round's new reads too."""
        old, self._target = self._target, MatchTarget()
        slots, sparseness = seed_table.table_shape(self.size, self._table_memory)
        if old.size and sparseness <= old.sparseness + _GAP_ALLOWED and 2 * len(old.seeds) >= slots:
            return seed_table.extended(old, self.size, self._table_memory, self._run)
        del old  # before its successor is filled
        return seed_table.indexed(self._packed, self.size, self._table_memory, self._run)

    def _join(self, *, keeps_lone: bool, least_score: int = _SURE_OVERLAP) -> None:
        """End a round. The arguments are as for `join_contigs` and `choose_links`."""
        voting.correct(self._packed, self._votes)
        edges, found = self._edges[: self._count + 1], self._links()
        joining.choose_links(found, least_score)
        old = self._packed, edges, self._marks, self._votes, found
        new = self._packed, self._edges, self._marks = self._new_contigs()
        self._count = joining.join_contigs(*old, keeps_lone, *new)
        self._votes = allocate(voting.SLOT_BYTES * (self.size // voting.SLOT))

    def _links(self) -> memoryview:
        """Find each end's link. The table then goes, so that joined contigs can have its memory."""
        numbers, edges = range(self._count), self._edges[: self._count + 1]
        guide, found = allocate(4 * (self.size // links.GUIDE_STEP + 1)), allocate(16 * self._count)
        links.fill_guide(edges, guide)
        # Closed ends are searched too once that is cheap, since votes may have corrected them.
        marks = self._marks if self._seen < _BASES_PER_SEARCH * self._count else b""
        search = partial(links.find_links, (self._packed, edges, marks), guide, self._indexed()[2:])
        shares = (numbers[at : at + _CONTIGS_PER_TASK] for at in numbers[::_CONTIGS_PER_TASK])
        deque(self._run(partial(search, share, found) for share in shares), 0)
        return found

    def _new_contigs(self) -> tuple[memoryview, memoryview, memoryview]:
        """Room for their bases, edges and marks, which costs nothing until it is used."""
        edges = allocate(8 * (self._most_contigs + 1)).cast("q")
        return allocate(self._capacity // 4 + _SLACK), edges, allocate(self._most_contigs)
