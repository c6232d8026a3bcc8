"""The `names` and `tags` codecs: encode and decode a block."""

from array import array

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.reads.names.barcodes import MOST_LISTED
from dnafmt.codecs.reads.names.columns import COLUMNS, COLUMNS_SIZE, MODES
from dnafmt.codecs.reads.names.name_model import COUNTERS, clear_counters, code_names
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64

_TRIAL_SIZE = 1 << 15
_MOST_BITS_PER_BYTE = 32  # "1 " may take a kind and a step of 47 bits
_SLOTS_PER_LISTED = 4  # in the encoder's table, which all columns share


class Names(Codec):
    name = "names"
    takes_any_bytes = True
    _most_listed = 0

    def working_memory(self, count: int) -> int:
        return 3 * count + 4 * COUNTERS + 4 * (COLUMNS + _SLOTS_PER_LISTED) * self._most_listed

    def encode(self, symbols: Buffer) -> Buffer:
        lines = bytearray(symbols) + b"\n"
        return self._encode(lines, self._best_modes(lines), bytearray(8 * COLUMNS))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        lines = scratch("name lines", len(out) + 1)
        decode_with(
            self._model(lines, bytes(COLUMNS), bytearray(8 * COLUMNS), bytearray()), payload
        )
        out[:] = lines[:-1]

    def _best_modes(self, lines: bytearray) -> bytes:
        """Choose each column's mode: the one that costs it least, in lines from the middle."""
        start = lines.rfind(b"\n", 0, max(len(lines) - _TRIAL_SIZE, 0) // 2) + 1
        sample = lines[start : start + _TRIAL_SIZE] + b"\n"
        costs = [array("q", bytes(8 * COLUMNS)) for _ in range(MODES)]
        for mode in range(MODES):
            self._encode(sample, bytes([mode]) * COLUMNS, costs[mode])
        return bytes(column.index(min(column)) for column in zip(*costs, strict=True))

    def _encode(self, lines: bytearray, modes: bytes, costs: OutInts64) -> bytes:
        finder = allocate(4 * _SLOTS_PER_LISTED * self._most_listed)
        model = self._model(lines, modes, costs, finder)
        return encode_with(model, _MOST_BITS_PER_BYTE * len(lines))

    def _model(self, lines: OutBytes, modes: bytes, costs: OutInts64, finder: OutInts32) -> Model:
        counters, columns = scratch("name counters", 4 * COUNTERS), bytearray(8 * COLUMNS_SIZE)
        lists = scratch("name lists", 4 * COLUMNS * min(self._most_listed, len(lines)))
        clear_counters(counters)
        arguments = counters, columns, modes, costs, lists, finder, lines
        return lambda state, stream: code_names(state, stream, *arguments)


class Tags(Names):
    """`names`, for lines with barcodes: a field may be bases, or one that its column has had."""

    name = "tags"
    _most_listed = MOST_LISTED
