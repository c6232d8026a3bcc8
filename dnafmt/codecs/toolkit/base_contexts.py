"""The two models that predict from a single context: bases, and quality scores."""

from dnafmt.codecs.toolkit.arithmetic_coder import code_symbol, finish, start
from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64

BASE_COUNTERS = 4 * 4**4
QUALITY_COUNTERS = 256 * 64 * 16 * 4


@helper
def code_bases(
    coder: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    packed: OutBytes,
    first: int,
    count: int,
) -> None:
    """Code packed bases in place, each in the context of the four before it."""
    context = 0
    for position in range(first, first + count):
        base = code_symbol(coder, stream, counters, 4 * context, 2, base_at(packed, position))
        put_base(packed, position, base)
        context = (context << 2 | base) & 0xFF


@kernel
def code_order4(
    coder: OutInts64, stream: OutBytes, counters: OutInts32, packed: OutBytes, count: int
) -> int:
    start(coder, stream)
    code_bases(coder, stream, counters, packed, 0, count)
    return finish(coder, stream)


@kernel
def code_qualities(
    coder: OutInts64, stream: OutBytes, counters: OutInts32, scores: OutBytes
) -> int:
    """Code `scores` in place. The context is the last score, the two before, and their unrest."""
    start(coder, stream)
    last = second = third = unrest = 0
    for i in range(len(scores)):
        context = ((last & 63) * 16 + ((second + third) >> 3 & 15)) * 4 + min(unrest >> 5, 3)
        score = scores[i] = code_symbol(coder, stream, counters, 256 * context, 8, scores[i])
        unrest += 2 * abs(score - last) - (unrest + 7 >> 3)
        last, second, third = score, last, second
    return finish(coder, stream)
