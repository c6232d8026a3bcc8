"""The match models of `blend`. Each, an *expert*, predicts bases from an earlier, similar place.

An expert has an address, as in `packed_words`, and a history of its last 56 guesses: one bit each,
the latest lowest, 1 for a miss. Its *doubt* weighs those misses. It stays until a better one comes.

`models` is one buffer, of zeros at first, with a row for each field. The loops over it have no
branches, so they compile to vector instructions.
"""

from dnafmt.codecs.toolkit.packed_words import WORD_BASES, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts64, first_lane, lane_count, times, without_first

HISTORY_BASES = 2 * WORD_BASES
_HISTORY = (1 << HISTORY_BASES) - 1
_EXPERTS, _PLACE_BITS = 16, 4
_NO_EXPERT = 255 << _PLACE_BITS  # ranks below any expert

# A lag is the position being coded less the address, so it never changes. Upcoming bases are a word
# read ahead from the address. The last two are single numbers: how many experts there are, and a
# mask of those who could not read a whole word.
_LAGS, _HISTORIES, _DOUBTS, _UPCOMING, _COUNT = (row * _EXPERTS for row in range(5))
_CUT_SHORT = _COUNT + 1
MODELS_SIZE = _CUT_SHORT + 1

_READ_EVERY = 16
_MARGIN = 6  # of doubt, by which a newcomer must beat the expert that it replaces
_LONGEST_INDEL, _ANCHOR = 8, 6


@helper
def count_votes(models: OutInts64) -> tuple[int, int, int, int]:
    """Return the votes under a mild and a sharp weighting, and the best and late best's ranks.

    Votes are 16 bits for each base, A lowest. A rank is a doubt above an expert's number. The late
    best is judged on its last 16 guesses alone.
    """
    mild = sharp = 0
    best = late = _NO_EXPERT
    for i in range(_count(models)):
        history, weight = models[_HISTORIES + i], max(48 - models[_DOUBTS + i], 0)
        mild += weight * weight >> 5 << 16 * _guess(models, i)
        best = min(best, models[_DOUBTS + i] << _PLACE_BITS | i)
        lately = _misses(history, 16) + _misses(history, 8) + _misses(history, 4)
        late = min(late, lately << _PLACE_BITS | i)
    for i in range(_count(models)):
        behind = models[_DOUBTS + i] - doubt_of(best)
        sharp += 1024 >> min(behind * 11 >> 5, 11) << 16 * _guess(models, i)
    return mild, sharp, best, late


@helper
def doubt_of(rank: int) -> int:
    return rank >> _PLACE_BITS


@helper
def guesses_of(models: OutInts64, rank: int) -> int:
    """An expert's guesses at this base and the next, as four bits."""
    return models[_UPCOMING + rank % _EXPERTS] >> 2 * WORD_BASES - 4 & 15


@helper
def record_of(models: OutInts64, rank: int) -> int:
    """An expert's history, summed up in eight bits."""
    history = models[_HISTORIES + rank % _EXPERTS]
    return min(lane_count(history) >> 1, 15) << 4 | min(_misses(history, 12), 3) << 2 | history & 3


@helper
def score_experts(models: OutInts64, base: int) -> int:
    """Move the experts past `base`. Return a mask of good ones that have begun to miss."""
    lost = 0
    for i in range(_count(models)):
        history = (models[_HISTORIES + i] << 1 | (_guess(models, i) != base)) & _HISTORY
        models[_HISTORIES + i], models[_DOUBTS + i] = history, _doubt(history)
        models[_UPCOMING + i] = times(models[_UPCOMING + i], 4)
        lost |= int((_misses(history, 8) >= 4) & (_misses(history >> 8, 32) <= 9)) << i
    return lost


@helper
def realign(models: OutInts64, lost: int, packed: Bytes, done: int, recent: int) -> None:
    """Look beside each lost expert for the last few bases, as if there had been an indel."""
    while lost:
        i, lost = first_lane(lost), without_first(lost)
        address = done - models[_LAGS + i]
        first = address + _LONGEST_INDEL - WORD_BASES
        if not is_known(first, WORD_BASES + 1, done):
            continue
        shift = _nearest_shift(strand_bases_at(packed, first, WORD_BASES), recent)
        if shift and not has_expert(models, done, address + shift):
            history = (models[_HISTORIES + i] >> _ANCHOR | 1) << _ANCHOR
            add_expert(models, done, address + shift, history)


@helper
def is_known(first: int, count: int, done: int) -> bool:
    """Whether `count` addresses from `first` are on one strand of the `done` bases so far."""
    return (first >= -done) & (first + count <= (done if first >= 0 else 0))


@helper
def has_expert(models: OutInts64, done: int, address: int) -> bool:
    found = 0
    for i in range(_count(models)):
        found += models[_LAGS + i] == done - address
    return found > 0


@helper
def add_expert(models: OutInts64, done: int, address: int, history: int) -> None:
    """Add an expert if there is room, or if it is clearly better than the worst."""
    place = _count(models)
    if place < _EXPERTS:
        models[_COUNT] = place + 1
    else:
        worst = 0
        for i in range(_EXPERTS):
            worst = max(worst, models[_DOUBTS + i] << _PLACE_BITS | i)
        if _doubt(history) + _MARGIN >= doubt_of(worst):
            return
        place = worst % _EXPERTS
    models[_LAGS + place] = done - address
    models[_HISTORIES + place], models[_DOUBTS + place] = history, _doubt(history)
    models[_CUT_SHORT] |= 1 << place


@helper
def read_ahead(models: OutInts64, packed: Bytes, done: int) -> None:
    """Make sure of every expert's next two guesses. Bases that a decoder cannot know are A."""
    due = models[_CUT_SHORT] if done % _READ_EVERY else (1 << _count(models)) - 1
    cut_short = 0
    while due:
        i, due = first_lane(due), without_first(due)
        address = done - models[_LAGS + i]
        known = min(-address if address < 0 else done - address, WORD_BASES)
        models[_UPCOMING + i] = strand_bases_at(packed, address, known) << 2 * (WORD_BASES - known)
        cut_short |= int(known < WORD_BASES) << i
    models[_CUT_SHORT] = cut_short


@helper
def _nearest_shift(window: int, recent: int) -> int:
    """How far from its middle `window` repeats the end of `recent`, or 0 if it does not."""
    for distance in range(1, _LONGEST_INDEL + 1):
        if (window >> 2 * (_LONGEST_INDEL + distance) ^ recent) % (1 << 2 * _ANCHOR) == 0:
            return -distance
        if (window >> 2 * (_LONGEST_INDEL - distance) ^ recent) % (1 << 2 * _ANCHOR) == 0:
            return distance
    return 0


@helper
def _count(models: OutInts64) -> int:
    return min(models[_COUNT], _EXPERTS)  # the limit lets the compiler drop its checks of indices


@helper
def _guess(models: OutInts64, place: int) -> int:
    return models[_UPCOMING + place] >> 2 * WORD_BASES - 2 & 3


@helper
def _misses(history: int, last: int) -> int:
    return lane_count(history & (1 << last) - 1)


@helper
def _doubt(history: int) -> int:
    """An expert's doubt: its misses, of which recent ones count more."""
    return lane_count(history) + _misses(history, 32) + _misses(history, 16) + _misses(history, 8)
