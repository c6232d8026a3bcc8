"""Hash chains, and the search for the longest match in them.

On DNA a chain of three or four letters is long, and few of its places can beat a match that has
been found. So a second chain links only the places that share six bytes. Each link also holds its
place's number in the writer's own chain, which tells whether the writer would have got that far.
"""

from dnafmt.codecs.deflate.models.protocol import DEPTH, FLOOR, HASH, LIMIT, LINKED, NICE, REACH
from dnafmt.codecs.deflate.tokens import LONGEST, WINDOW, common_length, match_token, word_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutInts32,
    OutInts64,
    first_lanes,
    require,
    stay_apart,
    times,
    top_bits,
)

ZLIB_15, ZLIB_16, LIBDEFLATE_15, LIBDEFLATE_16, ZLIB_NG = range(5)  # the hashes
LIBDEFLATE, GOLDEN = 0x1E35_A7BD, 0x9E37_79B1  # their factors

# The tables: for each kind of chain, the latest place with each hash, and a ring of links.
# A link is the low 16 bits of the place before, below 16 bits of number.
_SIZE = 1 << 16
HEADS, SKIP_HEADS, TRIPLE_HEADS, LINKS, SKIP_LINKS, TRIPLE_LINKS = range(0, 6 * _SIZE, _SIZE)
TABLES_SIZE = 6 * _SIZE
_MASK = _SIZE - 1

_SKIP_BYTES = 6
_DEEP = 32  # the depth from which the second chain repays its cost
_CROWDED = 2048  # a chain whose first link is longer is soon walked
_BATCH = 2048

Finder = tuple[Bytes, OutInts32, int, int, int, int, int]


@helper
def finder_for(text: Bytes, tables: OutInts32, state: Ints64) -> Finder:
    require(len(tables) == TABLES_SIZE)
    return text, tables, state[FLOOR], state[LIMIT], state[REACH], state[NICE], state[DEPTH]


@helper
def multiplied(value: int, factor: int, bits: int) -> int:
    """The top `bits` of the low 32 bits of a product."""
    return (times(value, factor) & 0xFFFF_FFFF) >> 32 - bits


@helper
def link(tables: OutInts32, heads: int, key: int, at: int) -> int:
    """Make `at` the head of a chain, and return its link."""
    last = tables[heads + (key & _MASK)]
    tables[heads + (key & _MASK)] = at
    too_old = at - WINDOW - last
    return last + (too_old & -too_old >> 32) & _MASK  # `max` would become an unforeseeable branch


@helper
def distance_to(entry: int, at: int) -> int:
    """How far before `at` a link leads, if it is that of `at` or of a place within reach."""
    return at - entry & _MASK


@helper
def insert(text: Bytes, tables: OutInts32, kind: int, start: int, stop: int) -> None:
    """Add these places to the writer's chains."""
    if kind <= ZLIB_16:
        for at in range(start, stop):
            word = word_at(text, at)
            if kind == ZLIB_15:
                key = (word & 0x1F) << 10 ^ word >> 3 & 0x1FE0 ^ word >> 16 & 0xFF
            else:
                key = (word & 0xF) << 12 ^ word >> 2 & 0x3FC0 ^ word >> 16 & 0xFF
            tables[LINKS + (at & _MASK)] = link(tables, HEADS, key, at)
        return
    factor, bits = GOLDEN if kind == ZLIB_NG else LIBDEFLATE, 15 if kind == LIBDEFLATE_15 else 16
    for at in range(start, stop):
        key = multiplied(word_at(text, at), factor, bits)
        tables[LINKS + (at & _MASK)] = link(tables, HEADS, key, at)


@helper
def enter(text: Bytes, tables: OutInts32, kind: int, depth: int, start: int, stop: int) -> None:
    """Add these places to the chains that `longest_match` needs for this depth."""
    insert(text, tables, kind, start, stop)
    if depth < _DEEP:
        return
    for at in range(start, stop):
        before = tables[LINKS + (at & _MASK)] & _MASK
        number = (tables[LINKS + before] | _MASK) + 1
        tables[LINKS + (at & _MASK)] = number | before
        key = top_bits(times(word_at(text, at) << 64 - 8 * _SKIP_BYTES, 0x1E37_79B9_7F4A_7C15), 16)
        tables[SKIP_LINKS + (at & _MASK)] = number | link(tables, SKIP_HEADS, key, at)


@helper
def enter_ahead(text: Bytes, tables: OutInts32, state: OutInts64, at: int) -> int:
    """Add every place, up to well past `at`. Return the place at which to call this again."""
    stay_apart()
    require(len(tables) == TABLES_SIZE)
    start = max(state[LINKED], at - WINDOW)
    stop = state[LINKED] = max(min(at + _BATCH, state[LIMIT]), start)
    enter(text, tables, state[HASH], state[DEPTH], start, stop)
    return at + _BATCH - 2


@helper
def longest_match(finder: Finder, at: int, best: int, depth: int) -> int:
    """The writer's choice among the first `depth` places, or 0 if none is longer than `best`."""
    text, tables, floor, limit, reach, nice, full_depth = finder
    most, reach = min(limit - at, LONGEST), min(reach, at - floor - 1)
    nearest = distance_to(tables[LINKS + (at & _MASK)], at)
    if best >= most or nearest > reach:
        return 0
    nice = min(nice, most)
    if full_depth >= _DEEP and nearest < _CROWDED and most >= _SKIP_BYTES:
        found = _skip(text, tables, at, max(best, _SKIP_BYTES - 1), nice, most, reach, depth)
        if found or best >= _SKIP_BYTES - 1:
            return found
        nice = _SKIP_BYTES - 1  # nothing longer is within reach
    return walk(text, tables, at, best, nice, most, reach, depth)


@helper
def _probe(text: Bytes, at: int, best: int) -> tuple[int, int, int]:
    """A place, a mask and a word: the last bytes that a match needs to be longer than `best`."""
    place = at + max(best - 7, 0)
    return place, first_lanes(8 * best + 8), word_at(text, place)


@helper
def walk(
    text: Bytes, tables: Ints32, at: int, best: int, nice: int, most: int, reach: int, depth: int
) -> int:
    """Search the writer's own chain."""
    found, entry = 0, tables[LINKS + (at & _MASK)]
    place, mask, wanted = _probe(text, at, best)
    for _ in range(depth):
        distance = distance_to(entry, at)
        if distance > reach:
            break
        entry = tables[LINKS + (entry & _MASK)]
        if (word_at(text, place - distance) ^ wanted) & mask == 0:
            length = common_length(text, at, distance, most)
            if length > best:
                found, best = match_token(length, distance), length
                if best >= nice:
                    break
                place, mask, wanted = _probe(text, at, best)
    return found


@helper
def _skip(
    text: Bytes, tables: Ints32, at: int, best: int, nice: int, most: int, reach: int, depth: int
) -> int:
    """As `walk`, along the second chain."""
    entry = tables[SKIP_LINKS + (at & _MASK)]
    found, number, distance = 0, entry >> 16, distance_to(entry, at)
    place, mask, wanted = _probe(text, at, best)
    while distance <= reach:
        entry = tables[SKIP_LINKS + (entry & _MASK)]
        if number - (entry >> 16) & _MASK > depth:
            # The number of a place that merely has the same hash counts along another chain.
            if (word_at(text, at - distance) ^ word_at(text, at)) & 0xFFFF_FFFF == 0:
                break
        elif (word_at(text, place - distance) ^ wanted) & mask == 0:
            length = common_length(text, at, distance, most)
            if length > best:
                found, best = match_token(length, distance), length
                if best >= nice:
                    break
                place, mask, wanted = _probe(text, at, best)
        distance = distance_to(entry, at)
    return found
