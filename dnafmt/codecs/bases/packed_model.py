"""The base class of the codecs that run an adaptive model over packed bases."""

from abc import abstractmethod

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import RATE, PackedCodec
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with


class PackedModel(PackedCodec):
    """A codec for bases whose model codes them in place."""

    @abstractmethod
    def model(self, packed: memoryview, count: int) -> Model: ...

    def encode_packed(self, packed: Buffer, count: int) -> bytes:
        return encode_with(self.model(memoryview(bytearray(packed)), count), 2 * count)

    def decode_packed(self, payload: Buffer, count: int) -> memoryview:
        packed = memoryview(bytearray(RATE.size_of(count)))
        decode_with(self.model(packed, count), payload)
        return packed
