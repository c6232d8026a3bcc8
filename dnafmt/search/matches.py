"""What a finder is given, and what it gives back."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol

from dnafmt.search.anchors import Scanner

LONGEST_MATCH = 1 << 24  # letters; a tile and its margins must fit in an anchor's position


class AnchoredRecord(NamedTuple):
    """A record's anchors in one tile and its margins. All positions count from one origin."""

    anchors: memoryview
    start: int  # may be negative
    end: int
    read: Callable[[int, int], memoryview]  # its letters, by start and end


class Match(NamedTuple):
    """A hit before it has names. Matches sort in the order in which they are reported."""

    start: int
    end: int
    query: int
    is_reverse: bool
    differences: int
    columns: int  # of the alignment; for primers, their letters
    coverage: float = 100.0


class Finder(Protocol):
    scanner: Scanner
    names: Sequence[str]  # of the queries
    margin: int  # how far from its start a match may depend on anchors

    def matches(self, record: AnchoredRecord) -> Iterable[Match]:
        """The matches, in order. A list is made by a worker, and an iterator as it is used."""
