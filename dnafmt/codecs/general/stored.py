"""`stored`: the bytes as they are."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec, Rate
from dnafmt.errors import expect


class Stored(Codec):
    name = "stored"
    takes_any_bytes = True
    rate = Rate(1, 1)

    def encode(self, symbols: Buffer) -> Buffer:
        return bytes(symbols)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        expect("the stored size", len(payload), len(out))
        out[:] = payload
