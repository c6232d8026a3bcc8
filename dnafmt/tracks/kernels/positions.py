"""Ascending positions as varint differences (spec section 5.1)."""

from dnafmt.native.bytewise import get_varint, put_varint
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, require


@kernel
def encode_positions(positions: Ints32, out: OutBytes) -> int:
    """Return the size written to `out`, which needs five bytes a position."""
    at = previous = 0
    for i in range(len(positions)):
        at = put_varint(out, at, positions[i] - previous)
        previous = positions[i]
    return at


@kernel
def decode_positions(data: Bytes, limit: int, positions: OutInts32) -> int:
    """Return the count written to `positions`. None may exceed `limit`, and all must fit."""
    at = count = position = 0
    while at < len(data):
        step, at = get_varint(data, at)
        position += step
        require(position <= limit and count < len(positions))
        positions[count] = position
        count += 1
    return count


@kernel
def decode_blocks(
    data: Bytes, edges: Ints64, per_block: int, limit: int, positions: OutInts32
) -> None:
    """Fill `positions` from the blocks between `edges`. Each begins with the last one's end."""
    positions[0] = 0
    for block in range(len(edges) - 1):
        part = positions[block * per_block : (block + 1) * per_block + 1]
        first = part[0]
        count = decode_positions(data[edges[block] : edges[block + 1]], limit, part)
        require(count == len(part) and part[0] == first)
