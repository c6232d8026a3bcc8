"""`quality`: each byte predicted from the last few, as suits FASTQ's scores."""

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.codecs.toolkit.base_contexts import QUALITY_COUNTERS, code_qualities


class Quality(Codec):
    name = "quality"
    takes_any_bytes = True

    def encode(self, symbols: Buffer) -> Buffer:
        return encode_with(_model(memoryview(bytearray(symbols))), 8 * len(symbols))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        decode_with(_model(out), payload)


def _model(scores: memoryview) -> Model:
    counters = allocate(4 * QUALITY_COUNTERS)
    return lambda coder, stream: code_qualities(coder, stream, counters, scores)
