"""The occurrences of genes or regions, with indels: chain their seeds, and align from those."""

from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dnafmt.buffers import scratch, scratch_ints
from dnafmt.cache import Cache
from dnafmt.errors import OptionError, quoted
from dnafmt.lookup.strands import reverse_complement
from dnafmt.search.alphabet import base_sets, checked_query, known_bases
from dnafmt.search.anchors import Scanner, index_from
from dnafmt.search.chains import CHAIN_SIZE, RESULT_SIZE, link_anchors, next_anchor
from dnafmt.search.gapped import Extension, extend
from dnafmt.search.matches import LONGEST_MATCH, AnchoredRecord, Match
from dnafmt.search.seeds import SEED, SeedScanner

_LEAST_IDENTITY = 70  # per cent. Below that, an alignment loses more than it gains
_FEWEST_BASES = 30  # of a query, and of a hit
_NEAR_AN_END = 20  # letters from a record's end, within which a hit counts as cut short by it
_SLACK = 100  # letters, beyond those that the indels of a hit could take
_CHAINS_AT_FIRST = 1 << 12
_CACHE_SIZE, _KEY_SIZE = 8 << 20, 400  # bytes


class _LocalAlignment(NamedTuple):
    """It pairs the query's bases from `first` to `stop` with the letters from `start` to `end`."""

    first: int
    stop: int
    start: int
    end: int
    differences: int
    columns: int

    def joined(self, later: "_LocalAlignment") -> "_LocalAlignment":
        """All that lies between the two counts as differences."""
        between = max(later.first - self.stop, later.start - self.end)
        differences = self.differences + between + later.differences
        columns = self.columns + between + later.columns
        return _LocalAlignment(self.first, later.stop, self.start, later.end, differences, columns)


class OccurrenceFinder:
    """A hit has the identity, and covers half of its query, less what a record's end cuts off."""

    def __init__(self, queries: Mapping[str, str], identity: float) -> None:
        if not isinstance(identity, int | float) or not _LEAST_IDENTITY <= identity <= 100:
            raise OptionError(
                f"the identity is a percentage from {_LEAST_IDENTITY} to 100, got {identity!r}"
            )
        if not queries:
            raise OptionError("there are no queries to search for")
        self.names: Sequence[str] = list(queries)
        sequences = [_checked(text, name) for name, text in queries.items()]
        strands = [base_sets(s) for each in sequences for s in (each, reverse_complement(each))]
        self._seeds, self._identity = SeedScanner(strands, identity), identity
        self._strands = [memoryview(strand) for strand in strands]
        if 0 in self._seeds.counts:
            raise OptionError(
                f"the query {quoted(self.names[self._seeds.counts.index(0)])} is too simple or "
                f"ambiguous to align: it needs {SEED} plain bases in a row that are no short "
                "repeat; search for it with --sequence (sequence=)"
            )
        self._extensions = Cache(_CACHE_SIZE)
        self.scanner: Scanner = self._seeds
        longest = max(map(len, strands))
        self.margin = 2 * (longest + self._most_inserted(longest))

    def matches(self, record: AnchoredRecord) -> list[Match]:
        found: dict[int, list[tuple[int, int]]] = {}  # the hits' starts and ends, by strand
        matches = []
        # The chains with the most anchors go first, and those that their hits hold are passed over.
        for strand, _, offset, position in sorted(self._chains(record), key=lambda c: -c[1]):
            earlier = found.setdefault(strand, [])
            if _most_shared(earlier, position, position + 1):
                continue
            alignment, length = self._align(record, strand, offset, position), self._length(strand)
            first, stop, start, end, differences, columns = alignment
            # A query with a tandem repeat also aligns out of step with an earlier hit.
            is_new = 2 * _most_shared(earlier, start, end) <= end - start
            if is_new and self._is_hit(alignment, length, record):
                insort(earlier, (start, end))
                query, is_reverse = strand // 2, strand % 2 == 1
                coverage = 100 * (stop - first) / length
                matches.append(Match(start, end, query, is_reverse, differences, columns, coverage))
        return sorted(matches)

    def _chains(self, record: AnchoredRecord) -> list[list[int]]:
        anchors, start, end, _ = record
        index, latest = self._seeds, scratch_ints("latest chains", len(self._strands))
        count, room = -1, _CHAINS_AT_FIRST
        while count < 0:
            chains = scratch("chains", 8 * CHAIN_SIZE * room).cast("q")
            count = link_anchors(anchors, index.seeds, index.edges, start, end, latest, chains)
            room *= 8
        return [chains[RESULT_SIZE * i :][:RESULT_SIZE].tolist() for i in range(count)]

    def _align(
        self, record: AnchoredRecord, strand: int, offset: int, position: int
    ) -> _LocalAlignment:
        """Align through an anchor, and on across longer indels while the identity allows."""
        length = self._length(strand)
        most = self._most_inserted(length)
        start = max(position - offset - most, record.start)
        end = min(position - offset + length + most, record.end)
        letters = bytes(record.read(start, end))

        def through(offset: int, position: int, within: Sequence[int]) -> _LocalAlignment:
            first, stop, low, high = within
            left = self._extend(strand, first, offset, letters[low - start : position - start], -1)
            right = self._extend(strand, offset, stop, letters[position - start : high - start], 1)
            ends = offset - left[0], offset + right[0], position - left[1], position + right[1]
            return _LocalAlignment(*ends, left[2] + right[2], left[3] + right[3])

        whole = through(offset, position, (0, length, start, end))
        for step in (1, -1):
            while True:
                if step > 0:
                    edge, rest = (whole.stop, whole.end), (whole.stop, length, whole.end, end)
                else:
                    edge, rest = (whole.first, whole.start), (0, whole.first, start, whole.start)
                if rest[0] == rest[1]:
                    break
                near = record.anchors[index_from(record.anchors, rest[2]) :]
                near = near[: index_from(near, rest[3])]
                offset, position = next_anchor(near, self._seeds.seeds, strand, *edge, step, most)
                if offset < 0:
                    break
                part = through(offset, position, rest)
                longer = whole.joined(part) if step > 0 else part.joined(whole)
                if not self._has_identity(longer):
                    break
                whole = longer
        return whole

    def _extend(self, strand: int, first: int, stop: int, letters: bytes, step: int) -> Extension:
        """Relatives often have the very same letters, which are then aligned only once."""
        key = strand, first, stop, letters, step
        found: Extension | None = self._extensions.get(key)
        if found is None:
            found = extend(self._strands[strand][first:stop], letters, step)
            self._extensions.put(key, found, len(letters) + _KEY_SIZE)
        return found

    def _is_hit(self, alignment: _LocalAlignment, length: int, record: AnchoredRecord) -> bool:
        first, stop, start, end, _, _ = alignment
        if record.end - end <= _NEAR_AN_END:
            length = stop
        if start - record.start <= _NEAR_AN_END:
            length -= first
        return stop - first >= max(length / 2, _FEWEST_BASES) and self._has_identity(alignment)

    def _has_identity(self, alignment: _LocalAlignment) -> bool:
        columns = alignment.columns
        return 100 * (columns - alignment.differences) / columns >= self._identity

    def _length(self, strand: int) -> int:
        return len(self._strands[strand])

    def _most_inserted(self, length: int) -> int:
        return int(length * (100 / self._identity - 1)) + _SLACK


def _most_shared(hits: Sequence[tuple[int, int]], start: int, end: int) -> int:
    """The most letters that a stretch shares with one of these, which are in order."""
    near = hits[max(bisect_left(hits, (start,)) - 1, 0) : bisect_left(hits, (end,))]
    return max([0, *(min(end, its_end) - max(start, its_start) for its_start, its_end in near)])


def _checked(text: str, name: str) -> str:
    label = f"the query {quoted(name)}"
    letters = checked_query(text, label)
    if known_bases(letters) < _FEWEST_BASES:
        raise OptionError(
            f"{label} is too short to align: it has {known_bases(letters)} bases other than N, "
            f"and needs {_FEWEST_BASES}; search for a short one with --sequence (sequence=)"
        )
    if len(letters) > LONGEST_MATCH:
        raise OptionError(f"{label} is over the limit of {LONGEST_MATCH:,} bases")
    return letters
