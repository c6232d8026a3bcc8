"""`gencodex`: packed bases, then run-length coding (Satyanvesh, Ballede, Padyana and Baruah)."""

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.bases.pack2 import RATE, packed_in_scratch
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.published.gencodex_kernels import (
    GROUP_SIZE,
    expand_groups,
    find_runs,
    lay_out_groups,
)
from dnafmt.codecs.toolkit.packing import unpack


class Gencodex(Codec):
    name = "gencodex"
    block_size = 1 << 18

    def encode(self, symbols: Buffer) -> Buffer:
        packed = packed_in_scratch(symbols)
        edges = scratch_ints("edges", len(packed))
        return encode_runs(packed, edges[: find_runs(packed, edges)], 0)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        packed = scratch("packed", RATE.size_of(len(out)))
        expand_groups(payload, packed)
        unpack(packed, out)


def encode_runs(packed: Buffer, edges: Buffer, origin: int) -> bytes:
    """The payload of packed bases whose runs have been found, here or on a GPU."""
    out = scratch("groups", len(packed) + len(packed) // GROUP_SIZE + 1)
    return bytes(out[: lay_out_groups(packed, edges, origin, out)])
