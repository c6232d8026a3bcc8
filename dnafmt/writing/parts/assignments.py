"""Where chunks stand alone, share the inputs among a cluster's workers in about equal amounts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dnafmt.writing.parts.survey import Survey, are_mates

_LEAST_CHUNKS, _MOST_CHUNKS = 16, 256  # in a part, as a rule
_MOST_PARTS = 4000  # each may take two of the 10,000 pieces of an upload to S3
_FILE_COST = 1 << 18  # opening a file takes about as long as coding this many bytes


class Assignment(NamedTuple):
    """What goes into one part."""

    files: Sequence[int]
    text_offset: int = 0  # of its first file
    offsets: range | None = None  # if it is a stretch of one file: where its chunks may begin


def share_evenly(
    surveys: Sequence[Survey], chunk_size: int, wanted: int, *, keeps_mates: bool
) -> Iterator[Assignment]:
    """`wanted` is a number of parts that would keep the workers busy."""
    total = sum(survey.text_size + min(_FILE_COST, chunk_size) for survey in surveys) // chunk_size
    chunks = max(min(total // wanted, _MOST_CHUNKS), _LEAST_CHUNKS, total // _MOST_PARTS)
    size, first, start, offset, load = chunks * chunk_size, 0, 0, 0, 0
    for number, survey in enumerate(surveys):
        is_split = survey.divisible is not None and survey.size > size
        is_tied = keeps_mates and are_mates(surveys[number - 1], survey)
        if load and (is_split or (load >= size and not is_tied)):
            yield Assignment(range(first, number), start)
            load = 0
        if is_split:
            for at in range(0, survey.size, size):
                yield Assignment([number], offset, range(at, min(at + size, survey.size)))
        else:
            first, start = (first, start) if load else (number, offset)
            load += survey.text_size + min(_FILE_COST, chunk_size)
        offset += survey.text_size
    if load:
        yield Assignment(range(first, len(surveys)), start)
