"""The model of a block's marked bases, which codes them in place.

The **template** is the backbone's letters for each segment in turn. At each step the read either
has the template's next base, or misses it in one of three ways. The quick model takes each decision
from one counter. The thorough one mixes several, and so learns where reads often go wrong.
"""

from dnafmt.codecs.reads.long.marks import (
    INSERTED,
    LENGTH,
    MATCHED,
    MOST_DELETED,
    SEGMENT_SIZE,
    SPAN,
    START,
    SUBSTITUTED,
    deleted_before,
    kind_of_mark,
    marked_base,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    Coder,
    code_symbol,
    counters_of,
    finish,
    hashed_slot,
    start,
)
from dnafmt.codecs.toolkit.mixer import EIGHT_WEIGHTS, ODDS_RANGE, WORK_PER_INPUT, mix_bit
from dnafmt.codecs.toolkit.packing import base_code
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    first_lane,
    require,
    stay_apart,
)

# A step's decisions. A base is two of them, down a tree of three.
_IS_MISS, _IS_DELETED, _IS_INSERTED, _SUBSTITUTE, _INSERT, _NODES = 0, 1, 2, 3, 6, 9
_DELETED = 3  # as the kind of the step before
_LEVELS, _RUNS, _LITERAL_ORDER = 8, 5, 3

# The quick model's counters: for a miss, for its kind and its base, and for literals.
_MISSES, _KINDS = 0, 64 * _RUNS * 4 * _LEVELS
_LITERALS = _KINDS + 64 * 2 * 4 * _NODES
QUICK_COUNTERS = _LITERALS + (4 << 2 * _LITERAL_ORDER)

_INPUTS, _RATE, _BOOST, _WARM = 8, 1, 1 << 20, 1 << 15  # weights learn quickly at first
_MIXER = _INPUTS, EIGHT_WEIGHTS
_WEIGHTS_PER_NODE = _INPUTS * (EIGHT_WEIGHTS + 4 * _LEVELS)
WEIGHTS, WORK_SIZE = _NODES * _WEIGHTS_PER_NODE, WORK_PER_INPUT * _INPUTS + 1

_Mixer = tuple[Ints64, Ints64, OutInts64, OutInts64]  # `mix_bit`'s tables, weights and work


@kernel
def code_marked(
    state: OutInts64,
    stream: OutBytes,
    segments: Ints64,
    template: Bytes,
    marked: OutBytes,
    counters: OutInts32,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
) -> int:
    """With `weights`, use the thorough model. It has a power of two of further counters."""
    coder, at, used, history = start(state, stream, counters), 0, 0, 0
    for first in range(0, len(segments), SEGMENT_SIZE):
        own, mixer = segments[first:], (stretch, squash, weights, work)
        history = _code_literals(coder, marked[at : own[START]], history)
        at, letters = own[START] + own[LENGTH], template[used:][: own[SPAN]]
        if len(weights):
            history = _code_thoroughly(coder, mixer, marked[own[START] : at], letters, history)
        else:
            history = _code_quickly(coder, mixer, marked[own[START] : at], letters, history)
        used += own[SPAN]
    _code_literals(coder, marked[at:], history)
    return finish(coder)


@helper
def _code_literals(coder: Coder, marked: OutBytes, history: int) -> int:
    for i in range(len(marked)):
        context = history & (1 << 2 * _LITERAL_ORDER) - 1
        marked[i] = code_symbol(coder, _LITERALS + 4 * context, 2, marked[i])
        history = (history << 2 | marked[i]) & 0xFFFF
    return history


@helper
def _code_quickly(
    coder: Coder, mixer: _Mixer, marked: OutBytes, letters: Bytes, history: int
) -> int:
    stay_apart()
    return _code_edits(coder, mixer, False, marked, letters, history)


@helper
def _code_thoroughly(
    coder: Coder, mixer: _Mixer, marked: OutBytes, letters: Bytes, history: int
) -> int:
    stay_apart()
    require(len(mixer[3]) == WORK_SIZE and len(mixer[0]) == len(mixer[1]) == 2 * ODDS_RANGE)
    return _code_edits(coder, mixer, True, marked, letters, history)


@helper
def _advanced(window: int, template: Bytes, used: int) -> int:
    """The window of the template's bases, moved on so that its lowest is 7 beyond `used`."""
    letter = template[used + 7] if used + 7 < len(template) else 0
    return (window << 2 | base_code(letter)) & (1 << 56) - 1


@helper
def _code_edits(
    coder: Coder, mixer: _Mixer, is_thorough: bool, marked: OutBytes, template: Bytes, history: int
) -> int:
    """`history` holds the read's last bases, and `steps` the kinds of its last steps."""
    window = steps = used = done = deleted = 0
    pace = 1 << 12  # of misses, lately
    for at in range(-7, 1):
        window = _advanced(window, template, at)
    while done < len(marked):
        require(deleted <= MOST_DELETED)
        given, last, level = marked[done], steps & 3, _level_of(pace)
        bases = (history & 3) << 4 | window >> 12 & 15
        run = min(first_lane(history ^ history >> 2) >> 1, _RUNS - 1)
        slot = _MISSES + ((bases * _RUNS + run) * 4 + last) * _LEVELS + level
        if is_thorough:
            _choose_counters(coder, mixer[3], slot, window, history, steps, pace)
        choice, is_deleted = last * _LEVELS + level, deleted < deleted_before(given)
        kind, base = MATCHED, window >> 14 & 3
        if _decide(
            coder,
            mixer,
            is_thorough,
            slot,
            choice,
            _IS_MISS,
            int(is_deleted or kind_of_mark(given) > 0),
        ):
            slot = _KINDS + ((bases * 2 + (run > 0)) * 4 + last) * _NODES
            if _decide(coder, mixer, is_thorough, slot, choice, _IS_DELETED, int(is_deleted)):
                kind = _DELETED
            else:
                is_inserted = int(kind_of_mark(given) == INSERTED)
                kind = SUBSTITUTED + _decide(
                    coder, mixer, is_thorough, slot, choice, _IS_INSERTED, is_inserted
                )
                tree = _INSERT if kind == INSERTED else _SUBSTITUTE
                high = _decide(coder, mixer, is_thorough, slot, choice, tree, given >> 1 & 1)
                base = 2 * high + _decide(
                    coder, mixer, is_thorough, slot, choice, tree + 1 + high, given & 1
                )
        if kind == _DELETED:
            deleted += 1
        else:
            marked[done], history = marked_base(base, kind, deleted), (history << 2 | base) & 0xFFFF
            done, deleted = done + 1, 0
        if kind != INSERTED:
            used += 1
            window = _advanced(window, template, used)
        steps, pace = (steps << 2 | kind) & 0xFFFFFFFF, pace + ((int(kind > 0) << 16) - pace >> 5)
    require(used == len(template))
    return history


@helper
def _level_of(pace: int) -> int:
    return min(bit_length(pace >> 9) + (pace > 12288), _LEVELS - 1)


@helper
def _decide(
    coder: Coder, mixer: _Mixer, is_thorough: bool, slot: int, choice: int, node: int, bit: int
) -> int:
    if not is_thorough:
        return code_symbol(coder, slot + node - 1, 1, bit)
    stretch, squash, weights, work = mixer
    sets = 0, _INPUTS * (EIGHT_WEIGHTS + choice)
    rate, work[WORK_SIZE - 1] = (
        _RATE + _BOOST // (work[WORK_SIZE - 1] + _WARM),
        work[WORK_SIZE - 1] + 1,
    )
    own = weights[_WEIGHTS_PER_NODE * node :]
    return mix_bit(coder, stretch, squash, own, work, _MIXER, sets, node, rate, bit)


@helper
def _choose_counters(
    coder: Coder, work: OutInts64, quick: int, window: int, history: int, steps: int, pace: int
) -> None:
    bits, last = bit_length(len(counters_of(coder)) - QUICK_COUNTERS) - 1, steps & 3
    near = (history & 3) << 2 | last
    contexts = (
        quick,
        (steps & 0xFFF) << 6 | (history & 3) << 4 | window >> 12 & 15,
        (pace >> 10) << 10 | steps & 0x3FF,
        ((history & 0xF) << 8 | window >> 8 & 0xFF) << 4 | steps & 15,
        ((history & 0xFF) << 6 | window >> 10 & 0x3F) << 2 | last,
        (window >> 6 & 0x3FFFF) << 2 | int(last > 0),
        (window >> 4 & 0xFFFFFFF) << 4 | near,
        ((window >> 4 & 0xFFFFFF) << 6 | history & 0x3F) << 6 | steps & 0x3F,
    )
    for i in range(_INPUTS):
        work[i] = QUICK_COUNTERS + (hashed_slot(_INPUTS * contexts[i] + i + 1, bits) & -16)
