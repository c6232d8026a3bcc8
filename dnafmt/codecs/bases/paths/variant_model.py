"""The model of a variant block. Each step of a path is one variant, or a run of another path."""

from dnafmt.codecs.bases.paths.haplotype_copying import PLAN_STEP
from dnafmt.codecs.bases.paths.variants import (
    ARRIVE,
    CASE,
    INSERT,
    MOST_BACKBONE,
    SKIP,
    SKIP_BIAS,
    SUBSTITUTE,
    address_after,
    address_of,
    detail_of,
    kind_of,
    make_variant,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    Coder,
    code_bit,
    code_symbol,
    finish,
    start,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
)

_COPY, _END = 6, 7  # the steps after the kinds of variant

# Variant blocks are small, so there are few contexts to learn.
_NUMBER = 32 + 32 * 4
_STEPS_AT = 0
_DETAILS_AT = _STEPS_AT + 8 * 16
_PHASES_AT = _DETAILS_AT + 4 * 8
_CHOICES_AT = _PHASES_AT + 4 * 4
_NUMBERS_AT = _CHOICES_AT + 4 * 8
_PARENTS, _MOVES, _FAR, _SKIPS, _LENGTHS, _GAPS = 0, 1, 2, 3, 5, 7
COUNTERS = _NUMBERS_AT + _NUMBER * (_GAPS + 16)


@kernel
def code_steps(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    origin: int,
    variants: OutInts64,
    starts: OutInts32,
    plan: Ints32,
    owners: Ints32,
) -> int:
    """Code `variants` and the `starts` of their paths in place. Only encoding needs a plan."""
    coder = start(state, stream, counters)
    at = planned = 0
    for path in range(len(starts) - 1):
        address, previous, parent, former, cursor, typical, case = origin, _END, -1, -1, 0, 0, 0
        while True:
            step = source = length = owner = 0
            if not state[DECODING]:
                step = _END if at == starts[path + 1] else kind_of(variants[at])
                if step != _END and planned < len(plan) and plan[planned] == at:
                    step, source, length = _COPY, plan[planned + 1], plan[planned + 2]
                    owner, planned = owners[source], planned + PLAN_STEP
            context = 2 * previous + (parent >= 0)
            step = code_symbol(coder, _STEPS_AT + 8 * context, 3, step)
            if step == _END:
                break
            require(at < len(variants))
            if step == _COPY:
                choice = 0 if owner == parent else 1 if owner == former else 2
                choice = code_symbol(coder, _CHOICES_AT + 4 * (previous == _COPY), 2, choice)
                if choice == 1:
                    parent, former = former, parent
                elif choice:
                    back = _code_number(coder, _PARENTS, path - 1 - owner)
                    parent, former = path - 1 - back, parent
                require(parent >= 0)
                is_new, end = int(choice > 0), starts[parent + 1]
                cursor = _first_from(variants, starts[parent] if is_new else cursor, end, address)
                cursor += _code_signed(coder, _SKIPS + is_new, source - cursor)
                length = 1 + _code_number(coder, _LENGTHS + is_new, length - 1)
                require(starts[parent] <= cursor <= end - length and length <= len(variants) - at)
                for i in range(length):
                    variants[at + i] = variants[cursor + i]
                at, cursor = at + length, cursor + length
                if kind_of(variants[at - 1]) == CASE:
                    case = detail_of(variants[at - 1])
            else:
                variant = variants[at] = _code_variant(
                    coder, step, previous, address, typical, case, variants[at]
                )
                if step == SUBSTITUTE:
                    typical += bit_length(address_of(variant) - address) - (typical >> 2)
                elif step == CASE:
                    case = detail_of(variant)
                at += 1
            address, previous = address_after(variants[at - 1]), step
            require(abs(address) <= MOST_BACKBONE)
        starts[path + 1] = at
    require(at == len(variants))
    return finish(coder)


@helper
def _first_from(variants: Ints64, low: int, high: int, address: int) -> int:
    """Where `address` falls among a path's variants, which are in order but for a few."""
    if low < high and address_of(variants[low]) >= address:
        return low
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if address_of(variants[middle]) < address else (low, middle)
    return low


@helper
def _code_variant(
    coder: Coder, kind: int, previous: int, address: int, typical: int, case: int, variant: int
) -> int:
    gap, detail = address_of(variant) - address, detail_of(variant)
    if kind <= INSERT or kind == CASE:
        context = 2 + case if kind == CASE else kind
        detail = code_symbol(coder, _DETAILS_AT + 4 * context, 2, detail & 3)
    elif kind == SKIP:
        detail = SKIP_BIAS + _code_signed(coder, _MOVES, detail - SKIP_BIAS)
        require(0 <= detail < 2 * SKIP_BIAS)
    else:
        detail = 0
    if kind == ARRIVE:
        high = _code_signed(coder, _FAR, gap >> 8)
        gap = high << 8 | _code_number(coder, _GAPS + 15, gap & 0xFF)
    elif kind == SUBSTITUTE:
        # In genes most substitutions fall on the third base of a codon, three bases apart.
        context = min(typical // 10, 3) if (previous == SUBSTITUTE) | (previous == _COPY) else 4
        codons = _code_number(coder, _GAPS + context, gap // 3)
        phases = _PHASES_AT + 4 * min(bit_length(codons) + 1 >> 1, 3)
        gap = 3 * codons + code_symbol(coder, phases, 2, gap % 3)
    else:
        context = 5 + (detail & 1) if kind == CASE else 7 + (previous == INSERT) * min(kind, 2)
        gap = _code_number(coder, _GAPS + context, gap)
    return make_variant(address + gap, kind, detail)


@helper
def _code_number(coder: Coder, model: int, number: int) -> int:
    """Code `number` + 1 as its length, up to two learnt bits, and the rest at even odds.

    Released bytes fix this shorter form, so the toolkit's `code_number` cannot serve.
    """
    first, value = _NUMBERS_AT + _NUMBER * model, max(number, 0) + 1
    rest = code_symbol(coder, first, 5, bit_length(value) - 1)
    learnt = min(rest, 2 if rest <= 3 else 1)
    tree, rest = first + 32 + 4 * rest, rest - learnt
    result = 1 << learnt | code_symbol(coder, tree, learnt, value >> rest)
    for shift in range(rest - 1, -1, -1):
        result = 2 * result + code_bit(coder, 1 << 15, value >> shift & 1)
    return result - 1


@helper
def _code_signed(coder: Coder, model: int, value: int) -> int:
    number = _code_number(coder, model, value << 1 ^ value >> 63)
    return number >> 1 ^ -(number & 1)
