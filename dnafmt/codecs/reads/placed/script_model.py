"""The model that codes a script.

It never looks at the backbone, so a read's place is known without decoding any bases.
"""

from dnafmt.codecs.reads.placed.ops import (
    END,
    FARTHEST_MATE,
    FRESH,
    INSERT,
    INSERT_BITS,
    JUMP,
    KIND_BITS,
    MATE,
    NO_PLACE,
    PARENT,
    SKIP,
    SUBSTITUTE,
    given_by,
    put_op,
    read_holding,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    NUMBER_COUNTERS,
    Coder,
    chance_of,
    code_bases,
    code_bit,
    code_number,
    code_signed,
    code_symbol,
    count_of,
    counters_of,
    finish,
    learnt,
    start,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Ints64, OutBytes, OutInts32, OutInts64, bit_length, require

_LEARNT_BITS = 14  # of an index, from the highest
_STEADY, _EAGER = 16, 2  # how many bits at even odds the counters of an index begin as if with
_AS_LONGEST, _AS_PARENT, _AS_STATED = range(3)  # where a read ends
_ROOMS, _PACES = 6, 4

# The models for numbers. Those for gaps come last.
_LENGTH, _COUNT, _MOVE, _SHIFT, _NOVELTY, _GAPS = 0, 1, 3, 4, 6, 7
_NUMBER_MODELS = _GAPS + _ROOMS * _PACES + 2 * 8
# Where each set of counters begins.
_KINDS = _NUMBER_MODELS * NUMBER_COUNTERS
_ENDINGS = _KINDS + 8 * (8 + 8 * _ROOMS * _PACES)
_CHANGES = _ENDINGS + 4 * 8
_LITERALS = _CHANGES + 4
_ADDRESSES = _LITERALS + 4 * 16
_PARENTS = _ADDRESSES + (2 << _LEARNT_BITS)
_INSERTS = _PARENTS + (1 << _LEARNT_BITS)
COUNTERS = _INSERTS + (1 << _LEARNT_BITS)


@helper
def _code_index(coder: Coder, first: int, prior: int, bits: int, index: int) -> int:
    """Code an index down a deep tree, whose counters move slowly lest they learn noise."""
    counters, node = counters_of(coder), 1
    for shift in range(bits - 1, -1, -1):
        is_learnt = node < 1 << _LEARNT_BITS
        counter = counters[first + node] if is_learnt else 0
        chance = min(max(chance_of(counter), 32), 65536 - 32)
        bit = code_bit(coder, chance, index >> shift & 1)
        if is_learnt:
            counters[first + node] = learnt(counter + max(prior - count_of(counter), 0), bit)
        node = 2 * node + bit
    return node - (1 << bits)


@helper
def _number(coder: Coder, model: int, value: int) -> int:
    return code_number(coder, model * NUMBER_COUNTERS, max(value, 0))


@helper
def _signed(coder: Coder, model: int, value: int) -> int:
    return code_signed(coder, model * NUMBER_COUNTERS, value)


@helper
def _code_jump(coder: Coder, is_first: int, bits: int, address: int) -> int:
    tree, index = _ADDRESSES + (is_first << _LEARNT_BITS), 2 * max(address, ~address)
    index = _code_index(coder, tree, _STEADY, bits + 1, index + (address < 0))
    return index >> 1 ^ -(index & 1)


@kernel
def code_script(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    address_bits: int,
    count: int,
    partners: Ints64,
    ops: OutInts64,
    literals: OutBytes,
    starts: OutInts32,
    places: OutInts64,
) -> int:
    """Code all of `ops`, which give `count` bases, and those of `literals` that they insert.

    Fill in where each read starts and the last ends, and each read's place. `partners` has the
    place of each read's mate; if it is empty, that is the read before.
    """
    coder = start(state, stream, counters)
    at = i = longest = frontier = opening = ending = starts[0] = 0
    for read in range(len(places)):
        origin, places[read], previous, pace, parent_end, position = at, NO_PLACE, END, 0, -1, 0
        partner = partners[read] if len(partners) else places[max(read - 1, 0)]
        while True:
            require(i < len(ops))
            kind, gap, value = ops[i] & 7, (ops[i] >> KIND_BITS) - at, ops[i + 1]
            room = min(bit_length(max(origin + longest - at, 0) >> 3), _ROOMS - 1)
            if parent_end >= 0:
                room = min(bit_length(max(parent_end - position, 0) >> 4), _ROOMS - 1)
            is_first = int(previous == END)
            context = opening if is_first else 8 + (previous * _ROOMS + room) * _PACES + pace
            kind = code_symbol(coder, _KINDS + 8 * context, KIND_BITS, kind)
            opening = kind if is_first else opening
            if kind == END:
                way = _AS_LONGEST if at + gap - origin == longest else _AS_STATED
                way = _AS_PARENT if 0 <= parent_end == position + gap else way
                tree = _ENDINGS + 4 * (ending + 4 * (parent_end >= 0))
                ending = code_symbol(coder, tree, 2, way)
                if ending == _AS_PARENT:
                    gap = parent_end - position
                elif ending == _AS_LONGEST:
                    gap = origin + longest - at
                else:
                    gap = origin + _number(coder, _LENGTH, at + gap - origin) - at
                require(ending <= _AS_STATED and (ending != _AS_PARENT or parent_end >= 0))
            elif not is_first:
                model = 2 * 8 + room * _PACES + pace
                if kind != SUBSTITUTE or previous == INSERT:
                    model = 2 * kind + (previous == INSERT)
                gap = _number(coder, _GAPS + model, gap)
                pace = 1 + (gap < 16) + (gap < 4)
            else:
                gap = 0
            require(0 <= gap <= count - at)
            at, position = at + gap, position + gap
            offset = at - origin

            if kind == END:
                value = 0
            elif kind == SUBSTITUTE:
                value = code_symbol(coder, _CHANGES, 2, value)
                position += 1
            elif kind == INSERT:
                rest = origin + longest - at  # as a rule, a long one takes all of this
                stated = _number(coder, _COUNT + is_first, value * (value != rest))
                value = stated if stated else rest
                require(0 < value <= count - at)
                code_bases(coder, _LITERALS, 2, literals, at, value)
            elif kind == SKIP:
                value = _signed(coder, _MOVE, value)
                require(abs(value) <= FARTHEST_MATE)
                position += value
            elif kind == PARENT:
                parent, bits = read_holding(starts, read, value), bit_length(len(places))
                parent = _code_index(coder, _PARENTS, _EAGER, bits, parent)
                require(parent < read)
                level = starts[parent] + offset
                value = level + _signed(coder, _SHIFT + is_first, value - level)
                position, parent_end = value, starts[parent + 1]
                require(starts[parent] <= value < parent_end)
            else:
                if kind == JUMP:
                    value = _code_jump(coder, is_first, address_bits, value)
                elif kind == FRESH:
                    value = frontier + _signed(coder, _NOVELTY, value - frontier)
                else:
                    require(kind == MATE and partner != NO_PLACE)
                    level = FARTHEST_MATE + offset - partner
                    value = level - _code_index(
                        coder, _INSERTS, _STEADY, INSERT_BITS, level - value
                    )
                require(max(value, ~value) >> address_bits == 0)
                parent_end = -1
                if places[read] == NO_PLACE:
                    places[read] = value - offset
            if state[DECODING]:
                put_op(ops, i, at, kind, value)
            at, i, previous = at + given_by(kind, value), i + 2, kind
            require(at <= count)
            if kind == END:
                break
        starts[read + 1], longest = at, max(longest, at - origin)
        if opening == FRESH:
            frontier = places[read] + at - origin
    require(at == count and i == len(ops))
    return finish(coder)
