"""Make a draft of what a run of long reads has read, from **fragments** of the reads themselves.

The reads go in rounds. Workers align them with the draft as it stood, and the stretches that it
lacks then become new fragments. A round is short beside the draft, so that few of its reads
overlap each other. Fragments are not joined: a read pays only a few bytes to go on to another.
"""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.reads.long.consensus import Fragment, Voter, copy_bases, cut_out, mended
from dnafmt.codecs.reads.long.mapping import Target, in_windows, map_reads
from dnafmt.codecs.reads.long.marks import SEGMENT_SIZE
from dnafmt.codecs.reads.long.seeds import WINDOW, SeedTable
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.stage import TaskMapper

_SHORTEST_FRAGMENT, _SHORTEST_IF_NOISY = 128, 300  # noisy reads often fail to align for a while
_NEAR = 64  # bases
_TASK_SIZE, _LONGEST_ROUND = 1 << 17, 1 << 25  # bases
_GROWTH = 8  # a round adds at most one part in this many
_TELLING, _MOST_SAMPLES = 400, 256  # the length of the segments that show the error rate; a count
_NOISY, _LEEWAY = 0.06, 0.003  # rates of errors between two reads
_DEPTH_BITS = 6  # depths are kept for stretches of 2**this bases
_ONE_DEEPER = bytes(min(depth + 1, 255) for depth in range(256))
_VOTER_SIZE = 4  # numbers: its chunk, and then those of a `Voter`


class _TaskOfReads(NamedTuple):
    """Consecutive reads of a chunk."""

    chunk: int
    packed: Buffer
    starts: "array[int]"

    @property
    def size(self) -> int:
        return self.starts[-1] - self.starts[0]

    def segments(self, target: Target) -> list[int]:
        return map_reads(self.packed, self.starts, target).segments.tolist()


class _Segment(NamedTuple):
    start: int
    length: int
    address: int
    span: int
    errors: int


class LongReadDraft:
    def __init__(
        self,
        chunks: Sequence[SpooledReads],
        known: Fragment,
        room: int,
        memory: int,
        run: TaskMapper,
    ) -> None:
        """`known` is the backbone, to which `room` bases may be added."""
        self._chunks, self._memory, self._run = chunks, memory, run
        self._capacity = known.size + min(room, sum(chunk.size for chunk in chunks))
        self._packed = allocate(self._capacity // 4 + 16)
        copy_bases(self._packed, 0, known.packed, 0, known.size)
        self._bounds, self._known = array("q", [0, known.size]), known.size
        self._voters = [array("q")]  # of each fragment
        self._room_for_voters = memory // 4 // (8 * _VOTER_SIZE)
        self._depths = allocate((self._capacity >> _DEPTH_BITS) + 1)
        self._samples, self._error_rate = list[float](), 0.25
        self.is_whole = True
        self._index()

    @property
    def is_noisy(self) -> bool:
        return self._error_rate > _NOISY

    def build(self, advance: Callable[[int], object]) -> None:
        waiting, matched = _ReadQueue(self._chunks), 0
        while True:
            before = self._size
            growth = (before - self._known) // _GROWTH + 1
            tasks = waiting.take(min(max(growth, matched // 16), _LONGEST_ROUND))
            if not tasks:
                break
            target = Target(self._packed, self._bounds, self._table)
            results = list(self._run(partial(reads.segments, target) for reads in tasks))
            for reads, numbers in zip(tasks, results, strict=True):
                matched += self._take(reads, numbers, before + growth)
                advance(reads.size)
            self._update_error_rate()
            if self._size > self._table_room:
                self._index()
            else:
                self._table.enter(self._packed, before, self._size)
        del self._table

    def consensus(self, *, is_thorough: bool) -> Fragment:
        """The new fragments, mended and put end to end."""
        votes = sum(sum(numbers[2::_VOTER_SIZE]) for numbers in self._voters)
        is_cheap = 4 * votes < sum(chunk.size for chunk in self._chunks)
        rounds = 4 if is_thorough else 1 + is_cheap
        packed, size = allocate(self._size // 2 + 16), 0
        for group in self._run(partial(self._mended, each, rounds) for each in self._groups()):
            for fragment in group:
                copy_bases(packed, size, fragment.packed, 0, fragment.size)
                size += fragment.size
        return Fragment(packed, size)

    def _groups(self) -> list[list[int]]:
        """The fragments to keep, by task. In a deep run, one that no other read shares is noise."""
        sizes = [end - start for start, end in pairwise(self._bounds)]
        votes = [sum(numbers[2::_VOTER_SIZE]) for numbers in self._voters]
        shared = [n for n in range(1, len(sizes)) if votes[n] >= 2 * sizes[n]]
        is_deep = 2 * sum(sizes[n] for n in shared) > self._size - self._known
        groups, size = [list[int]()], 0
        for number in shared if is_deep and self._room_for_voters else range(1, len(sizes)):
            groups[-1].append(number)
            if (size := size + sizes[number]) >= _TASK_SIZE:
                groups.append([])
                size = 0
        return groups

    @property
    def _size(self) -> int:
        return self._bounds[-1]

    def _index(self) -> None:
        self._table_room = min(2 * self._size + WINDOW, self._capacity)
        # The old table goes before any of the new one's memory is touched.
        self._table = SeedTable.with_room(self._table_room, self._memory, is_noisy=self.is_noisy)
        self._table.enter(self._packed, 0, self._size)

    def _take(self, reads: _TaskOfReads, numbers: list[int], limit: int) -> int:
        """Note the reads' votes, and add what the draft lacks until it has `limit` bases."""
        matched, at = 0, reads.starts[0]
        for offset, *rest in _rows(numbers, SEGMENT_SIZE):
            segment = _Segment(reads.starts[0] + offset, *rest)
            start, length, address, span, errors = segment
            if length >= _TELLING:
                self._samples.append(errors / length)
            if self._is_same_locus(segment, reads):
                self._add_stretch(reads, at, start, limit)
                at, matched = start + length, matched + length
                if address >= 0:
                    self._add_voter(reads.chunk, start, length, address, address + span)
                else:
                    self._add_voter(reads.chunk, -at, length, -address - span, -address)
        self._add_stretch(reads, at, reads.starts[-1], limit)
        return matched

    def _is_same_locus(self, segment: _Segment, reads: _TaskOfReads) -> bool:
        """Far more errors than usual mean another copy of a repeat, or else a poor read.

        The first would end where the repeat does, while the read and the fragment both go on.
        """
        start, length, address, span, errors = segment
        excess, usual = errors - _LEEWAY * length, self._error_rate * length
        ends = (start, address), (start + length, address + span)
        reach = (_is_near(reads.starts, a) or _is_near(self._bounds, abs(b)) for a, b in ends)
        return excess <= 2 * usual or (excess <= 5 * usual and all(reach))

    def _add_stretch(self, reads: _TaskOfReads, start: int, end: int, limit: int) -> None:
        shortest = _SHORTEST_IF_NOISY if self.is_noisy else _SHORTEST_FRAGMENT
        if end - start < shortest:
            return
        cuts = reads.starts[bisect_right(reads.starts, start) : bisect_right(reads.starts, end)]
        for first, stop in pairwise([start, *cuts, end]):
            at, size = self._size, stop - first
            if size < shortest or at > limit:
                continue
            if at + size > self._capacity:
                self.is_whole = False
                return
            copy_bases(self._packed, at, reads.packed, first, size)
            self._bounds.append(at + size)
            self._voters.append(array("q", [reads.chunk, first, size, size]))

    def _add_voter(self, chunk: int, address: int, length: int, start: int, end: int) -> None:
        """Keep a voter for the draft's bases from `start` to `end`, unless they have enough."""
        number = bisect_right(self._bounds, start) - 1
        depths = self._depths[start >> _DEPTH_BITS : (end - 1 >> _DEPTH_BITS) + 1]
        is_wanted = min(depths) < 6 + 100 * self._error_rate
        if start >= self._known and is_wanted and self._room_for_voters:
            depths[:] = bytes(depths).translate(_ONE_DEEPER)
            self._voters[number].extend((chunk, address, length, end - self._bounds[number]))
            self._room_for_voters -= 1

    def _update_error_rate(self) -> None:
        """Take the lower quartile, since other copies of repeats can only raise the rate."""
        del self._samples[:-_MOST_SAMPLES]
        if 16 * len(self._samples) >= _MOST_SAMPLES:
            self._error_rate = sorted(self._samples)[len(self._samples) // 4]

    def _mended(self, group: Iterable[int], rounds: int) -> list[Fragment]:
        fragments = []
        for number in group:
            start, end = self._bounds[number : number + 2]
            fragment, numbers = cut_out(self._packed, start, end - start), self._voters[number]
            if len(numbers) > 2 * _VOTER_SIZE:
                rows = _rows(numbers, _VOTER_SIZE)
                fragment = mended(fragment, (self._voter(*row) for row in rows), rounds)
            fragments.append(fragment)
        return fragments

    def _voter(self, chunk: int, address: int, length: int, end: int) -> Voter:
        first = (address if address >= 0 else -address - length) // 4
        packed = self._chunks[chunk].load_bases.part(first, length // 4 + 2)
        return Voter(
            packed, address - 4 * first if address >= 0 else address + 4 * first, length, end
        )


def _rows(numbers: Sequence[int], size: int) -> Iterator[Sequence[int]]:
    return (numbers[at : at + size] for at in range(0, len(numbers), size))


def _is_near(edges: Sequence[int], position: int) -> bool:
    return bisect_right(edges, position - _NEAR) < bisect_right(edges, position + _NEAR)


class _ReadQueue:
    def __init__(self, chunks: Sequence[SpooledReads]) -> None:
        self._chunks, self._next = enumerate(chunks), 0
        self._open = _TaskOfReads(0, b"", array("q", [0]))

    def take(self, size: int) -> list[_TaskOfReads]:
        """The next reads, about `size` bases of them or at least one, in tasks."""
        tasks = []
        while size > 0 and (self._next + 1 < len(self._open.starts) or self._open_next()):
            starts, first = self._open.starts, self._next
            wanted = starts[first] + min(size, _TASK_SIZE)
            self._next = min(bisect_right(starts, wanted), len(starts) - 1)
            tasks.append(self._open._replace(starts=starts[first : self._next + 1]))
            size -= tasks[-1].size
        return tasks

    def _open_next(self) -> bool:
        number, chunk = next(self._chunks, (0, None))
        if chunk:
            packed, starts = chunk.load()
            self._open, self._next = _TaskOfReads(number, packed, in_windows(starts)), 0
        return chunk is not None
