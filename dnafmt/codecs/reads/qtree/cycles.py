"""What `qtile` knows of each score: how the reads before it fared in the same cycle.

Reads come tile by tile, and a bubble or a blur spoils one cycle of one tile. Each lane has a
**record**: the recent level of the scores at each position, and its read's drift from those.
"""

from array import array

from dnafmt.codecs.reads.qtree.contexts import CONTEXT_BITS, LONGEST, after, position_of
from dnafmt.codecs.reads.qtree.score_rans import HINTS, ROWS, hinted, pop_score
from dnafmt.codecs.toolkit.rans import STATE_WORDS, read_states, require_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, OutInts64, require

_HIGHEST = 63 << 8  # of levels
_DRIFT, _RECORD_SIZE = LONGEST + 1, LONGEST + 2
_Tables = tuple[Bytes, Ints64, OutInts64]  # each byte's grade and level, and the lanes' records


def tables_for(grades: bytes) -> tuple[bytes, "array[int]", "array[int]"]:
    top = max(*grades, 1)
    records = array("q", [_HIGHEST // 2] * _DRIFT + [0]) * 4
    return grades, array("q", [_HIGHEST * grade // top for grade in grades]), records


@helper
def _context(records: Ints64, lane: int, history: int) -> int:
    level = records[lane * _RECORD_SIZE + min(position_of(history), LONGEST)] >> 8 & 63
    drift = min(max((records[lane * _RECORD_SIZE + _DRIFT] >> 9) + 8, 0), 15)
    earlier = max(history >> 6 & 63, history >> 12 & 63)
    return ((drift << 6 | level) << 6 | earlier) << 6 | history & 63


@helper
def _learn(tables: _Tables, lane: int, history: int, score: int) -> int:
    """Return the history after the score. A line's end counts as the lowest, so it is foreseen."""
    grades, levels, records = tables
    place = lane * _RECORD_SIZE + min(position_of(history), LONGEST)
    surprise, drift = levels[score] - records[place], records[lane * _RECORD_SIZE + _DRIFT]
    records[place] += surprise >> 4
    records[lane * _RECORD_SIZE + _DRIFT] = drift + (surprise - drift >> 3) if grades[score] else 0
    return after(history, grades[score])


@kernel
def find_contexts(
    scores: Bytes, grades: Bytes, levels: Ints64, records: OutInts64, events: OutInts32
) -> None:
    require(len(grades) == len(levels) == 256 and len(records) == 4 * _RECORD_SIZE)
    size = len(scores) // 4
    for lane in range(4):
        history = 0
        for at in range(lane * size, len(scores) if lane == 3 else (lane + 1) * size):
            events[at] = _context(records, lane, history) << 8 | scores[at]
            history = _learn((grades, levels, records), lane, history, scores[at])


@kernel
def decode_scores(
    words: Ints32,
    grades: Bytes,
    levels: Ints64,
    records: OutInts64,
    leaf_map: Bytes,
    chances: Ints32,
    hints: Bytes,
    scores: OutBytes,
) -> None:
    """As in `score_rans`, with these contexts."""
    require(len(grades) == len(levels) == 256 and len(records) == 4 * _RECORD_SIZE)
    require(len(leaf_map) == 1 << CONTEXT_BITS and len(hints) == HINTS and len(chances) == ROWS)
    a, b, c, d = read_states(words)
    size, at, tables = len(scores) // 4, STATE_WORDS, (grades, levels, records)
    first = second = third = fourth = 0
    for i in range(size):
        one = hinted(a, leaf_map[_context(records, 0, first)], hints)
        two = hinted(b, leaf_map[_context(records, 1, second)], hints)
        three = hinted(c, leaf_map[_context(records, 2, third)], hints)
        four = hinted(d, leaf_map[_context(records, 3, fourth)], hints)
        a, one, at = pop_score(a, one, chances, words, at)
        b, two, at = pop_score(b, two, chances, words, at)
        c, three, at = pop_score(c, three, chances, words, at)
        d, four, at = pop_score(d, four, chances, words, at)
        scores[i], first = one, _learn(tables, 0, first, one)
        scores[size + i], second = two, _learn(tables, 1, second, two)
        scores[2 * size + i], third = three, _learn(tables, 2, third, three)
        scores[3 * size + i], fourth = four, _learn(tables, 3, fourth, four)
    for i in range(4 * size, len(scores)):
        event = hinted(d, leaf_map[_context(records, 3, fourth)], hints)
        d, score, at = pop_score(d, event, chances, words, at)
        scores[i], fourth = score, _learn(tables, 3, fourth, score)
    require_end(words, at, (a, b, c, d))
