"""`Hit`: what a search gives."""

from typing import NamedTuple


class Hit(NamedTuple):
    """A place where `query` was found: bases `start` to `end`, as in BED, of the record `name`.

    `strand` is "+" or "-", and `member` is None in an archive of one file. `differences` counts
    substituted, inserted and deleted bases; in an amplicon, only those under the primers.
    `identity` and `coverage` are percentages, of the alignment and of the query. `sequence` is the
    stored bases, turned to the query's strand.
    """

    name: str
    start: int
    end: int
    query: str
    strand: str
    member: str | None
    differences: int
    identity: float
    coverage: float
    sequence: str
