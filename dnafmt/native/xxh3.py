"""The 64-bit XXH3 hash, for kernels: of data that is still in the nearest cache, or of many pages.

It takes only data of at least `SHORTEST` bytes. Shorter data has other rules, and is left to the
xxhash package, which the tests hold this to.
"""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Vector,
    add_words,
    high_product,
    load,
    multiply_halves,
    plus,
    scale_words,
    shift_words,
    splat,
    stay_apart,
    swap_words,
    table,
    times,
    top_bits,
    whole,
    word_of,
    xor_words,
)

SHORTEST = 241

# The constants of xxHash's specification.
_SECRET = table(
    bytes.fromhex(
        "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f"
        "cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c"
        "3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8"
        "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364"
        "eac5ac8334d3ebc3c581a0fffa1363eb170ddd51b7f0da49d316552629d4689e"
        "2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e"
    )
)
_PRIME32_1, _PRIME32_2, _PRIME32_3 = 0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D
_PRIME64_1, _PRIME64_2, _PRIME64_3 = 0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9
_PRIME64_4, _PRIME64_5 = 0x85EBCA77C2B2AE63, 0x27D4EB2F165667C5
_FIRST_SUMS = table(
    b"".join(
        prime.to_bytes(8, "little")
        for prime in (
            *(_PRIME32_3, _PRIME64_1, _PRIME64_2, _PRIME64_3),
            *(_PRIME64_4, _PRIME32_2, _PRIME64_5, _PRIME32_1),
        )
    )
)
_PER_BYTE, _AVALANCHE = _PRIME64_1 - (1 << 64), 0x165667919E3779F9
_BLOCK_SIZE, _KEY_STEP = 1024, 8
_SCRAMBLE_KEY, _LAST_STRIPE_KEY, _MERGE_KEY = 128, 121, 11  # places in the secret


@helper
def first_sums() -> Vector:
    return load(_FIRST_SUMS, 0)


@helper
def absorb(sums: Vector, data: Bytes, done: int, ready: int) -> tuple[Vector, int]:
    """Go on hashing `data` from `done`, but not past `ready`. Return the sums and how far."""
    stay_apart()
    while done + _BLOCK_SIZE <= min(ready, len(data) - 1):
        sums = _add_stripes(sums, whole(data, done, _BLOCK_SIZE), 0)
        sums = xor_words(xor_words(sums, shift_words(sums, 47)), load(_SECRET, _SCRAMBLE_KEY))
        sums = scale_words(sums, _PRIME32_1)
        done += _BLOCK_SIZE
    return sums, done


@helper
def digest(sums: Vector, data: Bytes, done: int) -> int:
    """The hash of `data`, of which `done` bytes have been absorbed, as a signed number."""
    sums, done = absorb(sums, data, done, len(data))
    sums = _add_stripes(sums, data[done : len(data) - 1], 0)
    sums = _add_stripes(sums, data[len(data) - LANES :], _LAST_STRIPE_KEY)
    keyed, total = xor_words(sums, load(_SECRET, _MERGE_KEY)), 0
    for number in range(0, 8, 2):
        left, right = word_of(keyed, number), word_of(keyed, number + 1)
        total = plus(total, times(left, right) ^ high_product(left, right))
    total = plus(total, times(len(data), _PER_BYTE))
    total = times(total ^ top_bits(total, 27), _AVALANCHE)
    return total ^ top_bits(total, 32)


@helper
def hash_of(data: Bytes) -> int:
    return digest(first_sums(), data, 0)


@helper
def _add_stripes(sums: Vector, data: Bytes, key_at: int) -> Vector:
    """Take in each whole vector of `data`."""
    plain = splat(0)
    for number in range(len(data) // LANES):
        stripe = load(data, number * LANES)
        keyed = xor_words(stripe, load(_SECRET, key_at + number * _KEY_STEP))
        sums, plain = add_words(sums, multiply_halves(keyed)), add_words(plain, stripe)
    return add_words(sums, swap_words(plain))
