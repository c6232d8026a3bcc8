"""Find COMRAD's rules in one batch of bases.

A rule is a left symbol, a gap of bases and a right symbol; the first round's have only the gap. A
symbol is twice a rule's number, plus 1 for its reverse complement, and 0 is no symbol. A gap is its
bases below a 1 bit. Of a candidate and its reverse complement, the smaller stands for both.
"""

from dnafmt.codecs.toolkit.packed_words import WORD_BASES, bases_at, hash_word, other_strand
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    prefetch,
    top_bits,
)

KEY_BITS = 62
NO_KEY = (1 << 63) - 1
DROPPED, OPEN, CHOSEN = range(3)
_AHEAD = 16


@helper
def _candidate(packed: Bytes, left: int, start: int, end: int, right: int) -> tuple[int, int, int]:
    """The pair of symbols and the gap that stand for this, and 1 if they are its other strand."""
    bases, top = bases_at(packed, start, end - start), 1 << 2 * (end - start)
    pair, other = left << 32 | right, ((right ^ 1) << 32 | left ^ 1) if left else 0
    reverse = other_strand(bases, end - start)
    if other < pair or (other == pair and reverse < bases):
        return other, top | reverse, 1
    return pair, top | bases, 0


@helper
def _key(pair: int, gap: int) -> int:
    return top_bits(hash_word(hash_word(gap) ^ pair), KEY_BITS)


@kernel
def substring_keys(packed: Bytes, length: int, keys: OutInts64) -> None:
    """Fill `keys`, one for the substring at each position."""
    for i in range(len(keys)):
        pair, gap, _ = _candidate(packed, 0, i, i + length, 0)
        keys[i] = _key(pair, gap)


@kernel
def pattern_keys(
    packed: Bytes, starts: Ints32, ends: Ints32, symbols: Ints32, keys: OutInts64
) -> None:
    """Fill `keys`, one for each symbol with the bases after it and the next symbol."""
    for i in range(len(keys)):
        keys[i] = NO_KEY
        if starts[i + 1] - ends[i] <= WORD_BASES:
            pair, gap, _ = _candidate(packed, symbols[i], ends[i], starts[i + 1], symbols[i + 1])
            keys[i] = _key(pair, gap)


@kernel
def describe(
    packed: Bytes,
    lefts: Ints32,
    starts: Ints32,
    ends: Ints32,
    rights: Ints32,
    pairs: OutInts64,
    gaps: OutInts64,
    strands: OutBytes,
) -> None:
    """Spell out candidates, given each one's symbols and the extent of its gap."""
    for i in range(len(pairs)):
        pairs[i], gaps[i], strands[i] = _candidate(packed, lefts[i], starts[i], ends[i], rights[i])


@kernel
def keep_frequent(keys: OutInts64, least: int) -> int:
    """Move the sorted `keys` that come `least` times to the front, once each. Return how many."""
    count, latest = 0, NO_KEY
    for i in range(len(keys) - least + 1):
        key = keys[i]
        if key == keys[i + least - 1] and key != latest and key != NO_KEY:
            keys[count] = latest = key
            count += 1
    return count


@kernel
def index_keys(keys: Ints64, shift: int, directory: OutInts32) -> None:
    """Fill `directory` with where the sorted keys of each value of `key >> shift` begin."""
    at = 0
    for slot in range(len(directory)):
        while at < len(keys) and keys[at] >> shift < slot:
            at += 1
        directory[slot] = at


@kernel
def mark_frequent(
    keys: Ints64, frequent: Ints64, shift: int, directory: Ints32, states: OutBytes
) -> None:
    """Make each key's state OPEN if it is among `frequent`, and otherwise DROPPED."""
    for i in range(len(keys)):
        if i + _AHEAD < len(keys) and keys[i + _AHEAD] != NO_KEY:
            prefetch(frequent, directory[keys[i + _AHEAD] >> shift])
        key, state = keys[i], DROPPED
        if key != NO_KEY:
            for at in range(directory[key >> shift], directory[(key >> shift) + 1]):
                state |= frequent[at] == key
        states[i] = state


@kernel
def choose(keys: Ints64, reach: int, states: OutBytes) -> None:
    """Choose among OPEN candidates, of which those within `reach` overlap: the least key wins.

    That depends only on what is near, so the copies of a repeat are cut up alike, on either strand.
    """
    is_settled = False
    while not is_settled:
        is_settled = True
        for i in range(len(keys)):
            if states[i] != OPEN:
                continue
            low, high = max(i - reach, 0), min(i + reach + 1, len(keys))
            rival = high - 1
            while rival >= low and not (states[rival] == OPEN and keys[rival] < keys[i]):
                rival -= 1
            if rival >= low:
                is_settled = False
                continue
            for near in range(low, high):
                states[near] = DROPPED
            states[i] = CHOSEN
