"""Turning a block's payload into symbols, and packed bytes (section 4)."""

from collections.abc import Callable
from dataclasses import dataclass

from .fields import fields
from .reader import Reader, divide_up, require, require_core
from .simple_codecs import CODES_TO_LETTERS, pack2, stored, zstd

Codec = Callable[[bytes, int], bytes]  # from a payload and n to the symbols

STORED, ZSTD, PACK2, FIELDS = 0, 1, 3, 12


@dataclass(frozen=True)
class Codecs:
    """The codecs that a reader knows, by ID. Those for bases may give pack2 codes for letters."""

    for_any_bytes: dict[int, Codec]
    for_bases: dict[int, Codec]

    def require_known(self, codec: int) -> None:
        """Refuse a codec that is not among these."""
        require_core(codec in self.for_any_bytes or codec in self.for_bases, f"codec {codec}")

    def decode(self, codec: int, payload: bytes, n: int, *, is_bases: bool) -> bytes:
        """Return a block's n symbols."""
        self.require_known(codec)
        if codec in self.for_bases:
            require(is_bases, f"codec {codec} is only for the bases track")
            return self.for_bases[codec](payload, n).translate(CODES_TO_LETTERS)
        if is_bases:
            packed = self.for_any_bytes[codec](payload, divide_up(n, 4))
            return pack2(packed, n).translate(CODES_TO_LETTERS)
        return self.for_any_bytes[codec](payload, n)

    def unpack(self, data: bytes, limit: int) -> bytes:
        """Return the symbols that packed bytes stand for."""
        packed = Reader(data, "a field of packed bytes")
        codec, n = packed.u8(), packed.u32()
        require(n <= limit, "packed bytes have too many symbols")
        return self.decode(codec, packed.rest(), n, is_bases=False)


CORE_CODECS = Codecs({STORED: stored, ZSTD: zstd, FIELDS: fields}, {PACK2: pack2})
