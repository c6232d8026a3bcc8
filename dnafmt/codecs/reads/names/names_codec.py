"""The `names` codec: encode and decode a block."""

from array import array

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.reads.names.columns import COLUMNS, COLUMNS_SIZE, MODES
from dnafmt.codecs.reads.names.name_model import COUNTERS, clear_counters, code_names
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.native.primitives import OutBytes, OutInts64

_TRIAL_SIZE = 1 << 15
_MOST_BITS_PER_BYTE = 32  # "1 " may take a kind and a step of 47 bits


class Names(Codec):
    name = "names"
    takes_any_bytes = True

    def working_memory(self, count: int) -> int:
        return 3 * count + 4 * COUNTERS

    def encode(self, symbols: Buffer) -> Buffer:
        lines = bytearray(symbols) + b"\n"
        return _encode(lines, _best_modes(lines), bytearray(8 * COLUMNS))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        lines = scratch("name lines", len(out) + 1)
        decode_with(_model(lines, bytes(COLUMNS), bytearray(8 * COLUMNS)), payload)
        out[:] = lines[:-1]


def _best_modes(lines: bytearray) -> bytes:
    """Choose each column's mode: the one under which it costs least, in lines from the middle."""
    start = lines.rfind(b"\n", 0, max(len(lines) - _TRIAL_SIZE, 0) // 2) + 1
    sample = lines[start : start + _TRIAL_SIZE] + b"\n"
    costs = [array("q", bytes(8 * COLUMNS)) for _ in range(MODES)]
    for mode in range(MODES):
        _encode(sample, bytes([mode]) * COLUMNS, costs[mode])
    return bytes(column.index(min(column)) for column in zip(*costs, strict=True))


def _encode(lines: bytearray, modes: bytes, costs: OutInts64) -> bytes:
    return encode_with(_model(lines, modes, costs), _MOST_BITS_PER_BYTE * len(lines))


def _model(lines: OutBytes, modes: bytes, costs: OutInts64) -> Model:
    counters, columns = scratch("name counters", 4 * COUNTERS), bytearray(8 * COLUMNS_SIZE)
    clear_counters(counters)
    return lambda state, stream: code_names(state, stream, counters, columns, modes, costs, lines)
