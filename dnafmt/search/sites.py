"""Every place that a sequence matches with substitutions, and every amplicon of two primers."""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import merge
from itertools import accumulate
from typing import NamedTuple

from dnafmt.errors import OptionError
from dnafmt.lookup.strands import reverse_complement
from dnafmt.search.alphabet import checked_query, known_bases
from dnafmt.search.anchors import Scanner, anchors_of, key_of, position_of
from dnafmt.search.matches import LONGEST_MATCH, AnchoredRecord, Match
from dnafmt.search.patterns import MOST_MISMATCHES, PatternScanner, pattern_and_mismatches

_FEWEST_BASES, _FEWEST_OF_A_PRIMER = 6, 10  # that must match
_PROBE, _PROBE_PER_MISMATCH = 64, 4
_LONGEST_NAME = 60


class _Site(NamedTuple):
    start: int
    end: int
    mismatches: int


class _SitePatterns:
    """Pattern 2i is sequence i, and the next is its reverse complement.

    A long one is scanned for by a part, its probe, and then compared in full. A scanner that
    reaches far would meet a new combination of variants in nearly every member.
    """

    def __init__(self, sequences: Sequence[str], mismatches: int) -> None:
        self._patterns, self._probes, self._offsets = list[str](), list[str](), list[int]()
        for sequence in sequences:
            size = min(len(sequence), _PROBE + _PROBE_PER_MISMATCH * mismatches)
            offset = _most_specific(sequence, size)
            probe = sequence[offset : offset + size]
            self._patterns += sequence, reverse_complement(sequence)
            self._probes += probe, reverse_complement(probe)
            self._offsets += offset, len(sequence) - size - offset
        self.scanner = PatternScanner(self._probes, mismatches)
        self._in_full = [PatternScanner([pattern], mismatches) for pattern in self._patterns]

    def sites(self, record: AnchoredRecord, number: int) -> Iterator[_Site]:
        """The sites of one pattern, in order."""
        length, probed = len(self._patterns[number]), len(self._probes[number])
        before = self._offsets[number] + probed // 2
        for anchor in record.anchors:
            pattern, mismatches = pattern_and_mismatches(key_of(anchor))
            start = position_of(anchor) - before
            if pattern != number or start < record.start or start + length > record.end:
                continue
            if probed < length:
                whole = anchors_of(self._in_full[number], record.read(start, start + length))
                if not whole:
                    continue
                mismatches = pattern_and_mismatches(key_of(whole[0]))[1]
            yield _Site(start, start + length, mismatches)


class SequenceFinder:
    def __init__(self, sequence: str, mismatches: int) -> None:
        sequence = _checked(sequence, "the sequence", mismatches, _FEWEST_BASES)
        self._patterns = _SitePatterns([sequence], mismatches)
        self.scanner: Scanner = self._patterns.scanner
        self.names: Sequence[str] = [sequence if len(sequence) <= _LONGEST_NAME else "sequence"]
        self.margin = len(sequence)

    def matches(self, record: AnchoredRecord) -> Iterator[Match]:
        return merge(self._on_strand(record, False), self._on_strand(record, True))

    def _on_strand(self, record: AnchoredRecord, is_reverse: bool) -> Iterator[Match]:
        for start, end, mismatches in self._patterns.sites(record, is_reverse):
            yield Match(start, end, 0, is_reverse, mismatches, end - start)


class AmpliconFinder:
    """An amplicon runs from one primer to the other's reverse complement, and includes both."""

    def __init__(self, forward: str, reverse: str, mismatches: int, max_length: int) -> None:
        primers = [
            _checked(forward, "the forward primer", mismatches, _FEWEST_OF_A_PRIMER),
            _checked(reverse, "the reverse primer", mismatches, _FEWEST_OF_A_PRIMER),
        ]
        shortest = max(map(len, primers))
        if not isinstance(max_length, int) or not shortest <= max_length <= LONGEST_MATCH:
            raise OptionError(
                f"the most that an amplicon may measure must be from {shortest}, a primer's "
                f"length, to {LONGEST_MATCH:,} bases, got {max_length!r}"
            )
        self._patterns, self._letters = _SitePatterns(primers, mismatches), sum(map(len, primers))
        self.scanner: Scanner = self._patterns.scanner
        self.names: Sequence[str] = ["amplicon"]
        self.margin = self._max_length = max_length

    def matches(self, record: AnchoredRecord) -> Iterator[Match]:
        return merge(self._on_strand(record, False), self._on_strand(record, True))

    def _on_strand(self, record: AnchoredRecord, is_reverse: bool) -> Iterator[Match]:
        opening, closing = (2, 1) if is_reverse else (0, 3)
        later, ahead = self._patterns.sites(record, closing), deque[_Site]()
        for left in self._patterns.sites(record, opening):
            limit = left.start + self._max_length
            while (not ahead or ahead[-1].end <= limit) and (site := next(later, None)):
                ahead.append(site)
            while ahead and (ahead[0].start < left.start or ahead[0].end < left.end):
                ahead.popleft()
            for right in ahead:
                if right.end <= limit:
                    mismatches = left.mismatches + right.mismatches
                    yield Match(left.start, right.end, 0, is_reverse, mismatches, self._letters)


def _checked(text: str, label: str, mismatches: int, fewest: int) -> str:
    if not isinstance(mismatches, int) or not 0 <= mismatches <= MOST_MISMATCHES:
        raise OptionError(f"mismatches must be from 0 to {MOST_MISMATCHES}, got {mismatches!r}")
    letters = checked_query(text, label)
    if known_bases(letters) - mismatches < fewest:
        allowed = f", of which {mismatches} may differ" * (mismatches > 0)
        raise OptionError(
            f"{label} is too short to mean anything: it has {known_bases(letters)} bases other "
            f"than N{allowed}, and at least {fewest} must match"
        )
    if len(letters) > LONGEST_MATCH:
        raise OptionError(f"{label} is over the limit of {LONGEST_MATCH:,} bases")
    return letters


def _most_specific(sequence: str, size: int) -> int:
    """Where the stretch of this size with the most plain bases begins."""
    plain = list(accumulate((letter in "ACGT" for letter in sequence), initial=0))
    return max(range(len(sequence) - size + 1), key=lambda at: plain[at + size] - plain[at])
