"""Choose a stream's method, by trying those that may suit it on its start."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from copy import copy
from itertools import accumulate, compress

from dnafmt.codecs.reads.bamtags.streams import Method, TagBlock, TagStream, Way
from dnafmt.codecs.registry import IDS

STORED, ZSTD = Method(Way.PLANES, IDS["stored"]), Method(Way.PLANES, IDS["zstd"])

_SAMPLE_SIZE = 1 << 17
_FEWEST_ROWS, _MOST_ROWS, _ROWS_SHARE = 256, 1024, 8  # in a sample; and one row in so many
_SAMPLE_ALONG_READS = 1 << 18  # bytes, since there are more contexts to learn
_ROWS_FOR_A_SHIFT, _LARGEST_SHIFT = 32, 255
_NEAREST_SOURCES = 10
_LEAST_FOR_A_TREE = 1 << 12  # bytes
_LONG_VALUE, _LONGEST_RECURRING = 32, 256  # bytes, on average
_NEGLIGIBLE = 32  # bytes for a whole sample


def best_method(block: TagBlock, stream: TagStream) -> Method:
    """The method for the stream that follows those of `block`."""
    if not stream.marks:
        return _best_for_elements(block, stream)
    sample = _first_rows(stream)
    sizes = {STORED: len(sample.data)}
    for method in _methods_for_values(block, sample):
        sizes[method] = len(block.encode(sample, method))
        if sizes[method] <= _NEGLIGIBLE:
            break
    best = min(sizes, key=sizes.__getitem__)
    return ZSTD if best == STORED and len(sample.data) < len(stream.data) else best


def _best_for_elements(block: TagBlock, stream: TagStream) -> Method:
    if len(stream.data) < _LEAST_FOR_A_TREE:
        return ZSTD
    methods = [ZSTD, Method(Way.PLANES, IDS["qtree"])]
    size = _SAMPLE_SIZE
    if block.reads_with_arrays(stream) is not None:
        methods += [Method(Way.ALONG_THE_READ), Method(Way.AGAINST_THE_READ)]
        block, size = _first_arrays(block)
    sample = stream._replace(data=stream.data[:size])
    return min(methods, key=lambda method: len(block.encode(sample, method)))


def _first_arrays(block: TagBlock) -> tuple[TagBlock, int]:
    """A block whose last column has only enough arrays to judge by, and their size."""
    lengths, first = block.streams[-1], copy(block)
    ends = list(accumulate(memoryview(lengths.data).cast("I")))
    count = min(bisect_left(ends, _SAMPLE_ALONG_READS) + 1, len(ends))
    first.streams = [_first_values(lengths, count, count * lengths.width)]
    return first, ends[count - 1]


def _methods_for_values(block: TagBlock, sample: TagStream) -> Iterator[Method]:
    """The quickest come first, since they win a tie."""
    yield ZSTD
    usual_size = len(sample.data) // sample.marks.count(1)
    if len(sample.data) >= _LEAST_FOR_A_TREE and usual_size >= _LONG_VALUE:
        yield Method(Way.LINES, IDS["qtree"])
    if usual_size > _LONGEST_RECURRING:
        return
    yield Method(Way.RECURRING)
    columns = range(1, (len(block.streams) + 1) // 2)[-_NEAREST_SOURCES:]
    yield from (Method(Way.RECURRING, column) for column in reversed(columns))
    for method in [*(Method(Way.SPELLED, column) for column in columns), Method(Way.EXCERPTS)]:
        source = block.source_of(method, _ROWS_FOR_A_SHIFT)
        if (shift := _usual_shift(sample, source)) is not None:
            yield method._replace(shift=shift)
    if not sample.width and re.search(rb"\d", sample.data):
        yield Method(Way.LINES, IDS["names"])


def _first_rows(stream: TagStream) -> TagStream:
    """As many rows as have enough values to judge by."""
    count = stream.marks.count(1)
    count = min(count, max(count // _ROWS_SHARE, _FEWEST_ROWS), _MOST_ROWS)
    if stream.width:
        size = count * stream.width
    else:
        end = stream.data.index(0, min(_SAMPLE_SIZE, len(stream.data) - 1)) + 1
        strings = stream.data[:end].split(b"\0", count)[:-1]
        count, size = len(strings), sum(map(len, strings)) + len(strings)
    return _first_values(stream, count, size)


def _first_values(stream: TagStream, count: int, size: int) -> TagStream:
    later_rows = len(stream.marks.split(b"\1", count)[-1])
    return TagStream(
        stream.data[:size], stream.width, stream.marks[: len(stream.marks) - later_rows]
    )


def _usual_shift(stream: TagStream, source: TagStream) -> int | None:
    """Where in the source's values those of the stream begin, if that is often one place."""
    ours, theirs = _values_by_row(stream), _values_by_row(source)
    shifts = Counter(theirs.get(row, b"").find(value[:8]) for row, value in ours.items())
    found = (s for s, count in shifts.most_common() if 4 * count > len(ours))
    return next((shift for shift in found if 0 <= shift <= _LARGEST_SHIFT), None)


def _values_by_row(stream: TagStream) -> dict[int, bytes]:
    """Those of the first rows."""
    rows, width = list(compress(range(_ROWS_FOR_A_SHIFT), stream.marks)), stream.width
    if width:
        return {row: stream.data[i * width : (i + 1) * width] for i, row in enumerate(rows)}
    return dict(zip(rows, stream.data[:_SAMPLE_SIZE].split(b"\0", len(rows)), strict=False))
