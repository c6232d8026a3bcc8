"""Hash names, and code the buckets of the name directory (spec section 7.4).

A key is 40 bits of a name's hash above 23 bits that number the record's group.
"""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    require,
    reverse_bytes,
    store_word,
    times,
    top_bits,
)
from dnafmt.tracks.kernels.header_names import next_name

HASH_BITS, GROUP_FIELD_BITS = 40, 23

_FNV_BASIS, _FNV_PRIME = 0xCBF29CE484222325 - (1 << 64), 0x100000001B3
_GOLDEN_RATIO = 0x9E3779B97F4A7C15 - (1 << 64)


@kernel
def hash_name(name: Bytes) -> int:
    """FNV-1a, stirred so that the top bits depend on the last bytes too."""
    state = _FNV_BASIS
    for i in range(len(name)):
        state = times(state ^ name[i], _FNV_PRIME)
    return top_bits(times(state ^ top_bits(state, 32), _GOLDEN_RATIO), HASH_BITS)


@kernel
def make_keys(headers: Bytes, first_ordinal: int, group_shift: int, keys: OutInts64) -> int:
    """Write a key for each header, and return their number."""
    at = count = 0
    while at < len(headers):
        name, at = next_name(headers, at)
        keys[count] = hash_name(name) << GROUP_FIELD_BITS | (first_ordinal + count) >> group_shift
        count += 1
    return count


@kernel
def regroup_keys(keys: OutInts64, group_shift: int) -> None:
    """Put keys that were made with a shift of 0 into larger groups."""
    for i in range(len(keys)):
        ordinal = keys[i] & (1 << GROUP_FIELD_BITS) - 1
        keys[i] += (ordinal >> group_shift) - ordinal


@helper
def _put_bits(out: OutBytes, bit: int, pending: int, value: int, count: int) -> tuple[int, int]:
    """Write `value`, of up to 56 bits, at `bit`. `pending` is the bits before it in that byte.

    Return both for the next value.
    """
    word, end = pending | value << (bit & 7), (bit & 7) + count
    store_word(out, bit >> 3, reverse_bytes(word))
    return bit + count, word >> (end & ~7)


@helper
def _get_bits(data: Bytes, bit: int, count: int) -> int:
    require(bit + count <= 8 * len(data))
    value = 0
    for at in range(bit >> 3, (bit + count + 7) >> 3):
        value |= data[at] << 8 * (at - (bit >> 3))
    return value >> (bit & 7) & (1 << count) - 1


@kernel
def encode_bucket(
    keys: Ints64, bucket_bits: int, mark_bits: int, rice_bits: int, group_bits: int, out: OutBytes
) -> tuple[int, int]:
    """Rice-code one bucket's sorted keys into zeroed `out`. Return the entries and the size."""
    bit = pending = entries = previous = 0
    mark_shift = GROUP_FIELD_BITS + HASH_BITS - bucket_bits - mark_bits
    entry_bits = 1 + rice_bits + group_bits
    for i in range(len(keys)):
        if i and keys[i] == keys[i - 1]:
            continue
        mark = keys[i] >> mark_shift & (1 << mark_bits) - 1
        zeros, low = (mark - previous) >> rice_bits, (mark - previous) & (1 << rice_bits) - 1
        fields = (keys[i] & (1 << group_bits) - 1) << rice_bits | low
        pending = pending if (bit & 7) + zeros < 8 else 0
        bit, pending = _put_bits(out, bit + zeros, pending, 2 * fields + 1, entry_bits)
        previous = mark
        entries += 1
    return entries, (bit + 7) >> 3


@kernel
def search_bucket(
    data: Bytes, entries: int, rice_bits: int, group_bits: int, wanted: int, groups: OutInts32
) -> int:
    """Write the groups listed under the mark `wanted`, and return how many: at most `entries`."""
    bit = mark = count = 0
    for _ in range(entries):
        while _get_bits(data, bit, 1) == 0:
            mark += 1 << rice_bits
            bit += 1
        fields = _get_bits(data, bit + 1, rice_bits + group_bits)
        bit += 1 + rice_bits + group_bits
        mark += fields & (1 << rice_bits) - 1
        if mark > wanted:
            break
        if mark == wanted:
            groups[count] = fields >> rice_bits
            count += 1
    return count
