"""The anchors of any stretch of a member's letters, however its chunks are coded."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING

from dnafmt.lookup.letters import LetterReader
from dnafmt.lookup.open_chunk import OpenChunk
from dnafmt.search.anchors import Scanner, anchors_of, append_moved

if TYPE_CHECKING:
    from dnafmt.search.family_scan import FamilyScan

# Each run of other letters takes a read of its own, which costs as much as scanning so many.
_LETTERS_PER_RUN, _FEW_RUNS = 1 << 14, 8


class LetterScan:
    """Positions are among the archive's letters, but those of anchors count from a given start."""

    def __init__(self, letters: LetterReader, scanner: Scanner, *, has_families: bool) -> None:
        self._letters, self._scanner = letters, scanner
        self._families: FamilyScan | None = None
        if has_families:
            from dnafmt.search import family_scan

            self._families = family_scan.FamilyScan(scanner)

    def anchors(self, wanted: range, member: range) -> memoryview:
        """The anchors at the `wanted` positions, counted from the first of them."""
        found, done = array("q"), wanted.start
        for part, anchors, first in self._from_families(wanted, member):
            self._scan(found, range(done, part.start), member, wanted.start)
            append_moved(found, anchors, range(first, first + len(part)), part.start - wanted.start)
            done = part.stop
        self._scan(found, range(done, wanted.stop), member, wanted.start)
        return memoryview(found)

    def _scan(self, found: "array[int]", part: range, member: range, origin: int) -> None:
        if part:
            reach = self._scanner.reach
            start = max(part.start - reach, member.start)
            letters = self._letters.read(start, min(part.stop + reach, member.stop))
            own = range(part.start - start, part.stop - start)
            append_moved(found, anchors_of(self._scanner, letters), own, part.start - origin)

    def _from_families(
        self, wanted: range, member: range
    ) -> Iterator[tuple[range, memoryview, int]]:
        """Stretches whose anchors a family gives, each with those and its start among them."""
        if self._families is None:
            return
        offsets, reach = self._letters.table.letter_offsets, self._scanner.reach
        first = bisect_right(offsets, wanted.start) - 1
        for number in range(first, bisect_left(offsets, wanted.stop)):
            chunk, (origin, end) = self._letters.chunk(number), offsets[number : number + 2]
            # Letters within reach of another chunk are left to the plain scan.
            start = max(wanted.start, origin + reach * (origin > member.start)) - origin
            stop = min(wanted.stop, end - reach * (end < member.stop)) - origin
            bulk = chunk.tracks.bulk
            is_paths = bulk.codec_name == "paths" and bulk.block_count == 1
            if not is_paths or not (parts := _far_from_other_letters(chunk, start, stop, reach)):
                continue
            bases = chunk.runs.base_range(max(start - reach, 0), min(stop + reach, end - origin))
            with self._letters.within(number):
                block = chunk.block(self._letters.source, 0)
                anchors, first_base = self._families.anchors(block, range(*bases))
            anchors = memoryview(anchors.tobytes()).cast("q")  # to outlast the plain scans
            for part in parts:
                base = chunk.runs.base_range(part.start, part.stop)[0]
                yield range(origin + part.start, origin + part.stop), anchors, base - first_base


def _far_from_other_letters(chunk: OpenChunk, start: int, stop: int, reach: int) -> list[range]:
    """The parts of a chunk's letters with only bases within reach; or none, if they are many."""
    edges = memoryview(chunk.runs.gaps).cast("B").cast("I")
    first, last = bisect_left(edges, start - reach) // 2, -(-bisect_right(edges, stop + reach) // 2)
    if last - first > _FEW_RUNS + (stop - start) // _LETTERS_PER_RUN:
        return []
    parts = []
    for run in range(first, last):
        parts.append(range(start, min(edges[2 * run] - reach, stop)))
        start = max(start, edges[2 * run + 1] + reach)
    return [part for part in (*parts, range(start, stop)) if part]
