"""The streams of a block of tags, and the methods by which each may be coded."""

from array import array
from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate, compress, pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs import registry
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec, Guide
from dnafmt.codecs.reads.bamtags.value_model import COUNTERS, GUESS_BITS, MOST_LISTED, code_values
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.errors import DamagedError, expect
from dnafmt.native.primitives import OutInts32

_INNER_CODECS = frozenset(registry.IDS[name] for name in ("stored", "zstd", "names", "qtree"))
_ZEROS_AS_LINE_ENDS = bytes.maketrans(b"\0\n", b"\n\0")
_MOST_BITS_PER_BYTE = 24  # a value of one byte may be named by its place in the list


class TagStream(NamedTuple):
    """Values of `width` bytes each, or with none, strings that end in 0.

    `marks` has a byte for each row, 1 if it has a value. Arrays' elements have no marks.
    """

    data: bytes
    width: int
    marks: bytes = b""


NO_STREAM = TagStream(b"", 0)


class Way(IntEnum):
    PLANES = 0  # each value's first byte, then each one's second, and so on
    LINES = 1
    RECURRING = 2
    SPELLED = 3
    EXCERPTS = 4  # of the read
    ALONG_THE_READ = 5
    AGAINST_THE_READ = 6


_BY_THE_READ = Way.ALONG_THE_READ, Way.AGAINST_THE_READ


class Method(NamedTuple):
    """`other` is a codec's ID for planes and lines, and the source's column for the next two."""

    way: int
    other: int = 0
    shift: int = 0


class TagBlock:
    """Codes the stream that follows its `streams`, which it may draw on, as on the reads."""

    def __init__(self, guide: Guide, zstd_level: int = 3) -> None:
        self.streams: list[TagStream] = []
        self._guide, self._zstd = guide, Zstd(zstd_level)

    def _reads(self, row_count: int) -> list[bytes]:
        """The letters of the first rows, as far as the guide has any."""
        edges = memoryview(self._guide.starts).cast("B").cast("I")[: row_count + 1].tolist()
        origin = edges[0] if edges else 0
        letters = bytes(self._guide.letters[: edges[-1] - origin if edges else 0])
        return [letters[start - origin : end - origin] for start, end in pairwise(edges)]

    def encode(self, stream: TagStream, method: Method) -> Buffer:
        data, way = stream.data, method.way
        if way == Way.PLANES:
            step = stream.width or 1
            return self._codec(method).encode(b"".join(data[i::step] for i in range(step)))
        if way == Way.LINES:
            return self._codec(method).encode(data.translate(_ZEROS_AS_LINE_ENDS))
        if way <= Way.EXCERPTS:
            finder = allocate(4 << min(len(stream.marks), MOST_LISTED).bit_length() + 1)
            model = self._model(stream, method, bytearray(data), finder)
            return encode_with(model, _MOST_BITS_PER_BYTE * len(data))
        reads = self.reads_with_arrays(stream)
        assert reads is not None
        edges = pairwise(accumulate(map(len, reads), initial=0))
        lines = b"".join(_turned(data[start:end], way) + b"\n" for start, end in edges)
        return _guided_by(reads).encode(lines)

    def decode(self, payload: Buffer, method: Method, size: int, blank: TagStream) -> TagStream:
        """The `blank` stream, with its `size` bytes of data."""
        out, way = bytearray(size), method.way
        if way == Way.PLANES:
            step = blank.width or 1
            count, planes = size // step, memoryview(bytearray(size))
            expect("the size of a column of tags", size, count * step)
            self._codec(method).decode(payload, planes)
            for i in range(step):
                out[i::step] = planes[i * count : (i + 1) * count]
        elif way == Way.LINES:
            self._codec(method).decode(payload, memoryview(out))
            out = out.translate(_ZEROS_AS_LINE_ENDS)
        elif way <= Way.EXCERPTS and blank.marks:
            decode_with(self._model(blank, method, out, bytearray()), payload)
        elif way in _BY_THE_READ and (reads := self.reads_with_arrays(blank)) is not None:
            expect("the size of a column of tags", size, sum(map(len, reads)))
            lines = bytearray(size + len(reads))
            _guided_by(reads).decode(payload, memoryview(lines))
            edges = pairwise(accumulate((len(read) + 1 for read in reads), initial=0))
            out = bytearray().join(_turned(lines[start : end - 1], way) for start, end in edges)
        else:
            raise DamagedError("a column of tags has a method that does not fit it")
        return blank._replace(data=bytes(out))

    def reads_with_arrays(self, elements: TagStream) -> list[bytes] | None:
        """The reads whose arrays are not empty, if each of those has a byte for each letter."""
        if elements.marks or elements.width != 1:
            return None
        counts, marks = memoryview(self.streams[-1].data).cast("I"), self.streams[-1].marks
        reads = list(compress(compress(self._reads(len(marks)), marks), counts))
        return reads if [*map(len, reads)] == [*filter(None, counts)] else None

    def source_of(self, method: Method, row_count: int) -> TagStream:
        """The stream that `method` draws on, as far as so many rows."""
        if method.way == Way.EXCERPTS:
            reads = self._reads(row_count)
            strings = b"\0".join([*reads, b""])
            expect("the number of reads beside their tags", strings.count(0), len(reads))
            return TagStream(strings, 0, b"\1" * len(reads))
        if 2 * method.other > len(self.streams):
            raise DamagedError("a column of tags draws on a later one")
        return self.streams[2 * method.other - 1] if method.other else NO_STREAM

    def _codec(self, method: Method) -> Codec:
        if method.other not in _INNER_CODECS:
            raise DamagedError(f"a column of tags cannot have codec {method.other}")
        is_zstd = method.other == registry.IDS[Zstd.name]
        return self._zstd if is_zstd else registry.by_id(method.other)

    def _model(
        self, stream: TagStream, method: Method, values: bytearray, finder: OutInts32
    ) -> Model:
        source = self.source_of(method, len(stream.marks))
        tables = allocate(4 * COUNTERS), allocate(4 << GUESS_BITS), allocate(4 * MOST_LISTED + 4)
        shift = -1 if method.way == Way.RECURRING else method.shift
        theirs, ours = (source.marks, source.data, source.width), (stream.marks, values)
        arguments = *tables, finder, *theirs, shift, *ours, stream.width
        return lambda state, coded: code_values(state, coded, *arguments)


def _turned(scores: bytes | bytearray, way: int) -> bytes | bytearray:
    return scores[::-1] if way == Way.AGAINST_THE_READ else scores


def _guided_by(reads: Sequence[bytes]) -> Codec:
    from dnafmt.codecs.reads.qtree.qtree_codec import Qlong

    starts = array("I", accumulate(map(len, reads), initial=0))
    return Qlong(Guide(b"".join(reads), memoryview(starts)))
