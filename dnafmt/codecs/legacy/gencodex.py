"""`gencodex`: packed bases, then run-length coding (Satyanvesh, Ballede, Padyana and Baruah).

Bytes go in groups of eight. A run is given by two edges: the positions of its first and last byte.
"""

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.bases.pack2 import RATE, packed_in_scratch
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.toolkit.packing import unpack
from dnafmt.native.bytewise import changes, put_lanes
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    first_lanes,
    load,
    load_word,
    require,
    same,
    splat,
    store,
    store_word,
)

GROUP_SIZE, LONGEST_RUN = 8, 255
_FIRST_FLAG = 0x80


class Gencodex(Codec):
    name = "gencodex"
    block_size = 1 << 18

    def encode(self, symbols: Buffer) -> Buffer:
        packed = packed_in_scratch(symbols)
        edges = scratch_ints("edges", len(packed))
        return self.encode_runs(packed, edges[: find_runs(packed, edges)], 0)

    def encode_runs(self, packed: Buffer, edges: Buffer, origin: int) -> bytes:
        """The payload of packed bases whose runs have been found, here or on a GPU."""
        out = scratch("groups", len(packed) + len(packed) // GROUP_SIZE + 1)
        return bytes(out[: lay_out_groups(packed, edges, origin, out)])

    def decode(self, payload: Buffer, out: memoryview) -> None:
        packed = scratch("packed", RATE.size_of(len(out)))
        expand_groups(payload, packed)
        unpack(packed, out)


@kernel
def find_runs(packed: Bytes, edges: OutInts32) -> int:
    """Write the edges of each run of two or more, and return their count: at most one a byte."""
    count = previous = 0
    for at in range(0, len(packed), LANES):
        repeats = same(load(packed, at), load(packed, at + 1)) & first_lanes(len(packed) - at - 1)
        count = put_lanes(edges, count, at, changes(repeats, previous))
        previous = repeats
    return count


@kernel
def lay_out_groups(packed: Bytes, edges: Ints32, origin: int, out: OutBytes) -> int:
    """Code `packed`, which is at `origin` among the edges. Return the size: at most 9/8 + 1."""
    at = size = edge = 0
    while at < len(packed):
        flags_at, flags = size, 0
        size += 1
        while size <= flags_at + GROUP_SIZE and at < len(packed):
            while edge < len(edges) and edges[edge + 1] - origin <= at:
                edge += 2
            run_start = edges[edge] - origin if edge < len(edges) else len(packed)
            room = flags_at + GROUP_SIZE + 1 - size
            store_word(out, size, load_word(packed, at))
            if run_start > at or room == 1 or at + 1 == len(packed):  # no pair starts in the eighth
                count = min(max(run_start - at, 1), room, len(packed) - at)
                size += count
            else:
                count = min(edges[edge + 1] - origin + 1 - at, len(packed) - at, LONGEST_RUN)
                flags |= _FIRST_FLAG >> GROUP_SIZE - room
                out[size + 1] = count
                size += 2
            at += count
        out[flags_at] = flags
    return size


@kernel
def expand_groups(payload: Bytes, packed: OutBytes) -> None:
    """Fill `packed` exactly, from all of `payload`."""
    at = size = 0
    while at < len(payload):
        flags, end = payload[at], min(at + 1 + GROUP_SIZE, len(payload))
        at += 1
        require(at < end)
        while flags:
            is_pair = flags & _FIRST_FLAG != 0
            require(at + is_pair < end)
            count = payload[at + 1] if is_pair else 1
            require(is_pair < count <= len(packed) - size)
            for done in range(0, count, LANES):
                store(packed, size + done, splat(payload[at]))
            require(not is_pair or flags & _FIRST_FLAG >> 1 == 0)
            size += count
            at += 1 + is_pair
            flags = flags << 1 + is_pair & 0xFF
        require(end - at <= len(packed) - size)
        store_word(packed, size, load_word(payload, at))
        size += end - at
        at = end
    require(size == len(packed))
