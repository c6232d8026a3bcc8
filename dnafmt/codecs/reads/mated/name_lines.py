"""Loops over names, each of which ends with a line feed.

Bit 2 w of a rule is for the first byte of word w, and the next bit for its last.
"""

from dnafmt.codecs.toolkit.packed_words import hash_word
from dnafmt.native.bytewise import LF, copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    equal,
    first_lane,
    load,
    require,
    same,
    times,
    top_bits,
)

_SPACE, _TAB, _SLASH, _DOT, _UNDERSCORE, _ONE, _TWO, _FOUR = b" \t/._124"
_WORDS = 8
_LONGEST_KEPT = 254
_PRIME = 0x100000001B3
_SAME = 0


@helper
def _line_end(text: Bytes, at: int) -> int:
    """The position of the next line feed, or the text's end."""
    while at < len(text) and not equal(load(text, at), LF):
        at += LANES
    return at + first_lane(equal(load(text, at), LF)) if at < len(text) else len(text)


@helper
def _word_end(text: Bytes, at: int) -> int:
    while at < len(text):
        vector = load(text, at)
        ends = equal(vector, LF) | equal(vector, _SPACE) | equal(vector, _TAB)
        if ends:
            return at + first_lane(ends)
        at += LANES
    return len(text)


@helper
def _in_common(text: Bytes, at: int, other: Bytes, other_at: int, most: int) -> int:
    for done in range(0, most, LANES):
        unlike = ~same(load(text, at + done), load(other, other_at + done))
        if unlike:
            return min(done + first_lane(unlike), most)
    return most


@helper
def _is_mark(byte: int) -> bool:
    return _ONE <= byte <= _TWO


@helper
def _are_opposite(byte: int, other: int) -> bool:
    return _is_mark(byte) and byte ^ other == _ONE ^ _TWO


@kernel
def hash_names(names: Bytes, keys: OutInts64) -> None:
    """Hash each line's first word, without an ending such as /3 or .2."""
    at = 0
    for line in range(len(keys)):
        end, key = _word_end(names, at), 0
        if end - at >= 2 and _ONE <= names[end - 1] <= _FOUR:
            mark, is_mate = names[end - 2], _is_mark(names[end - 1])
            end -= 2 * ((mark == _SLASH) | (is_mate & ((mark == _DOT) | (mark == _UNDERSCORE))))
        for i in range(at, end):
            key = times(key ^ names[i], _PRIME)
        keys[line], at = top_bits(hash_word(key), 62), _line_end(names, end) + 1


@kernel
def sift(keys: Ints64, sieve: Bytes, kept: OutInts64) -> int:
    """Copy the keys whose low bits are marked in the `sieve`, and return their count."""
    count = 0
    for i in range(len(keys)):
        kept[count] = keys[i]
        count += sieve[keys[i] & len(sieve) - 1]
    return count


@helper
def _rule_between(names: Bytes, at: int, mates: Bytes, mate_at: int) -> int:
    rule = 0
    for word in range(_WORDS):
        end, mate_end = _word_end(names, at), _word_end(mates, mate_at)
        if end > at and mate_end > mate_at:
            rule |= _are_opposite(names[at], mates[mate_at]) << 2 * word
            if end > at + 1:
                rule |= _are_opposite(names[end - 1], mates[mate_end - 1]) << 2 * word + 1
        if names[end] == LF or mates[mate_end] == LF:
            break
        at, mate_at = end + 1, mate_end + 1
    return rule


@kernel
def find_rule(names: Bytes, mates: Bytes) -> int:
    """The rule that holds between most of the lines and their mates, if any does."""
    at = mate_at = rule = lead = 0
    while at < len(names) and mate_at < len(mates):
        found = _rule_between(names, at, mates, mate_at)
        rule = rule if lead else found
        lead += 1 if found == rule else -1
        if lead > LANES:
            break
        at, mate_at = _line_end(names, at) + 1, _line_end(mates, mate_at) + 1
    return rule


@kernel
def follow_rule(names: OutBytes, rule: int) -> None:
    at = word = 0
    while at < len(names):
        end = _word_end(names, at)
        marks = rule >> 2 * min(word, _WORDS)
        if marks & 1 and _is_mark(names[at]):
            names[at] ^= _ONE ^ _TWO
        if marks & 2 and end > at + 1 and _is_mark(names[end - 1]):
            names[end - 1] ^= _ONE ^ _TWO
        at, word = end + 1, 0 if end == len(names) or names[end] == LF else word + 1


@kernel
def subtract(names: Bytes, predicted: Bytes, rest: OutBytes) -> int:
    """For each name, write 0 if it is as predicted; or else 1 + the bytes kept, and the others."""
    at = other = size = 0
    while at < len(names):
        length, other_end = _line_end(names, at) - at, _line_end(predicted, other)
        kept = _in_common(names, at, predicted, other, min(length, other_end - other))
        if kept == length == other_end - other:
            rest[size], size = _SAME, size + 1
        else:
            kept = min(kept, _LONGEST_KEPT)
            rest[size] = 1 + kept
            size = copy(names, at + kept, rest, size + 1, length + 1 - kept)
        at, other = at + length + 1, min(other_end + 1, len(predicted))
    return size


@kernel
def restore(rest: Bytes, predicted: Bytes, names: OutBytes) -> None:
    """Undo `subtract`, which must fill `names` exactly."""
    at = other = size = 0
    while at < len(rest):
        other_end, is_same = _line_end(predicted, other), rest[at] == _SAME
        kept = other_end - other if is_same else rest[at] - 1
        spelt = 0 if is_same else _line_end(rest, at + 1) - at - 1
        require(kept <= other_end - other and size + kept + spelt < len(names))
        size = copy(rest, at + 1, names, copy(predicted, other, names, size, kept), spelt)
        names[size] = LF
        at += 1 if is_same else spelt + 2
        size, other = size + 1, min(other_end + 1, len(predicted))
    require(at == len(rest) and size == len(names))
