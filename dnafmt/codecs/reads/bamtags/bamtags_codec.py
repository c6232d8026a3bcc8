"""The `bamtags` codec: encode and decode a block."""

from array import array
from collections.abc import Iterator
from itertools import accumulate, pairwise
from struct import Struct

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec, Guide, GuidedCodec
from dnafmt.codecs.reads.bamtags import transposing
from dnafmt.codecs.reads.bamtags.streams import Method, TagBlock, TagStream, Way
from dnafmt.codecs.reads.bamtags.tag_bytes import ARRAY, HEX, STRING, WIDTH_OF
from dnafmt.codecs.reads.bamtags.transposing import MOST_COLUMNS
from dnafmt.codecs.reads.bamtags.trials import STORED, ZSTD, best_method
from dnafmt.errors import DamagedError, expect

_HEAD = Struct("<BI")  # the columns and the rows
_STREAM = Struct("<BBBII")  # its method, its size, and its payload's
_MOST_CELLS = 1 << 24  # rows times columns
_KEY_SIZE = 4

Choices = dict[tuple[bytes, int], Method]  # by the keys up to a stream's column, and its number


class BamTags(GuidedCodec):
    """Without `choices`, every stream gets zstd. With them, methods are tried and then noted there,
    so that the blocks of one chunk can share the cost of the trials.
    """

    name = "bamtags"
    takes_any_bytes = True

    def __init__(self, guide: Guide | None = None, choices: Choices | None = None) -> None:
        super().__init__(guide)
        self._choices = choices

    def guided_by(self, guide: Guide) -> Codec:
        return BamTags(guide, self._choices)

    def working_memory(self, count: int) -> int:
        return 8 * count + (8 << 20)

    def decoding_memory(self, count: int) -> int:
        return 4 * count + (6 << 20)

    def encode(self, symbols: Buffer) -> Buffer:
        keys, parts = _transposed(symbols)
        row_count = parts[0].count(0) if keys else 0
        if not 0 < row_count * (len(keys) // _KEY_SIZE + 1) <= _MOST_CELLS:
            return b"\0" + Zstd().encode(symbols)
        block = TagBlock(self.guide, 1 if self._choices is None else 9)
        pieces: list[Buffer] = [_HEAD.pack(len(keys) // _KEY_SIZE, row_count), keys]
        for number, blank in _blank_streams(keys, row_count, block):
            stream = blank._replace(data=parts[number])
            if blank is not _UNUSED:
                method = self._method_for(block, stream, keys)
                payload = block.encode(stream, method)
                if len(payload) >= len(stream.data):
                    method, payload = STORED, block.encode(stream, STORED)
                pieces += _STREAM.pack(*method, len(stream.data), len(payload)), payload
            block.streams.append(stream)
        return b"".join(pieces)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        view = memoryview(payload)
        if view and not view[0]:
            Zstd().decode(view[1:], out)
            return
        head, view = _take(view, _HEAD.size)
        column_count, row_count = _HEAD.unpack(head)
        if not 0 < row_count <= min(len(out), _MOST_CELLS // (column_count + 1)):
            raise DamagedError("a block of tags is outside the format's limits")
        keys, view = _take(view, _KEY_SIZE * column_count)
        block, room = TagBlock(self.guide), len(out)
        for _, stream in _blank_streams(bytes(keys), row_count, block):
            if stream is not _UNUSED:
                head, view = _take(view, _STREAM.size)
                *method, size, coded_size = _STREAM.unpack(head)
                if (room := room - size) < 0:
                    raise DamagedError("the columns of tags are larger than their block")
                coded, view = _take(view, coded_size)
                stream = block.decode(coded, Method(*method), size, stream)
            block.streams.append(stream)
        expect("the bytes after a block's columns of tags", len(view), 0)
        edges = array("q", accumulate((len(stream.data) for stream in block.streams), initial=0))
        joined = b"".join(stream.data for stream in block.streams)
        transposing.gather(keys, joined, edges[:-1], edges[1:], out)

    def _method_for(self, block: TagBlock, stream: TagStream, keys: bytes) -> Method:
        if self._choices is None:
            return ZSTD
        number = len(block.streams)
        place = keys[: _KEY_SIZE * ((number + 1) // 2)], number
        method = self._choices.get(place, STORED)
        is_along_reads = method.way >= Way.ALONG_THE_READ
        if method == STORED or (is_along_reads and block.reads_with_arrays(stream) is None):
            method = self._choices[place] = best_method(block, stream)
        return method


_UNUSED = TagStream(b"", 0)  # the elements of a column that has no arrays


def _transposed(rows: Buffer) -> tuple[bytes, list[bytes]]:
    """The columns' keys, and the data of each stream; or nothing, if these are not rows of tags."""
    keys, sizes = bytearray(_KEY_SIZE * MOST_COLUMNS), array("q", [0] * (2 * MOST_COLUMNS + 1))
    streams = scratch("tag streams", len(rows))
    count = transposing.find_columns(rows, keys, bytearray(8 * MOST_COLUMNS), streams, sizes)
    if count <= 0:
        return b"", []
    edges = array("q", accumulate(sizes[: 2 * count + 1], initial=0))
    transposing.scatter(rows, streams[: sizes[0]], edges[:-1], streams)
    return bytes(keys[: _KEY_SIZE * count]), [bytes(streams[a:b]) for a, b in pairwise(edges)]


def _blank_streams(keys: bytes, row_count: int, block: TagBlock) -> Iterator[tuple[int, TagStream]]:
    """Each stream's number, and all of it but its data. The order must be in `block` once given."""
    yield 0, TagStream(b"", 0, b"\1" * row_count)
    order, marks = block.streams[0].data, allocate(row_count * (len(keys) // _KEY_SIZE + 1))
    expect("the number of rows of tags", order.count(0), row_count)
    transposing.mark_rows(order, row_count, marks)
    for column, at in enumerate(range(0, len(keys), _KEY_SIZE), 1):
        own = bytes(marks[column * row_count :][:row_count])
        first, _, code, inner = keys[at : at + _KEY_SIZE]
        if first and code == ARRAY and inner in WIDTH_OF:
            yield 2 * column - 1, TagStream(b"", 4, own)
            expect("the size of arrays' lengths", len(block.streams[-1].data), 4 * own.count(1))
            yield 2 * column, TagStream(b"", WIDTH_OF[inner])
        elif first and not inner and (code in WIDTH_OF or code in (STRING, HEX)):
            yield 2 * column - 1, TagStream(b"", WIDTH_OF.get(code, 0), own)
            yield 2 * column, _UNUSED
        else:
            raise DamagedError("a column of tags has no name, or an unknown type")


def _take(data: memoryview, size: int) -> tuple[memoryview, memoryview]:
    if size > len(data):
        raise DamagedError("a block of tags is cut short")
    return data[:size], data[size:]
