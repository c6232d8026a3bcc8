"""`quality`: each byte predicted from the last few, as suits FASTQ's scores."""

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.toolkit.arithmetic_coder import code_symbol, finish, start
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64

_COUNTERS = 256 * 64 * 16 * 4


class Quality(Codec):
    name = "quality"
    takes_any_bytes = True

    def encode(self, symbols: Buffer) -> Buffer:
        return encode_with(_model(memoryview(bytearray(symbols))), 8 * len(symbols))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        decode_with(_model(out), payload)


def _model(scores: memoryview) -> Model:
    counters = allocate(4 * _COUNTERS)
    return lambda state, stream: code_qualities(state, stream, counters, scores)


@kernel
def code_qualities(
    state: OutInts64, stream: OutBytes, counters: OutInts32, scores: OutBytes
) -> int:
    """Code `scores` in place. The context is the last score, the two before, and their jumps."""
    coder = start(state, stream, counters)
    last = second = third = unrest = 0
    for i in range(len(scores)):
        context = ((last & 63) * 16 + ((second + third) >> 3 & 15)) * 4 + min(unrest >> 5, 3)
        score = scores[i] = code_symbol(coder, 256 * context, 8, scores[i])
        unrest += 2 * abs(score - last) - (unrest + 7 >> 3)
        last, second, third = score, last, second
    return finish(coder)
