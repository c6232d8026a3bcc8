"""Find the earlier reads of a block that a read is a near copy of.

A table holds the read in which each stretch was first seen. The longer the stretch, the fewer reads
have it, so the likelier that read is to be the nearest. Short ones bridge what is new.
"""

from dnafmt.codecs.bases.paths.alignment.seeds import next_seed
from dnafmt.codecs.reads.placed.ops import INSERT, KIND_BITS, OP_SIZE, given_by
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, bases_at, hash_word
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutInts64, times, top_bits

MOST_PARENTS = 48  # that are tried at one position

_SHORT, _SPANS = 12, 3  # the others are of 1, 2 and 4 words
_OFFSET_BITS, _READ_BITS = 16, 26
_ANCHORS_AHEAD, _DRIFT = 3, 12
_ODD = 0x2545F4914F6CDD1D


@helper
def _key(reads: Bytes, at: int, span: int) -> int:
    key = span
    for word in range(1 << span):
        key = times(key, _ODD) ^ bases_at(reads, at + word * WORD_BASES, WORD_BASES)
    return hash_word(key)


@helper
def _enter(table: OutInts64, key: int, read: int, offset: int, may_stay: bool) -> None:
    slot, check = key & len(table) - 1, top_bits(key, 20) | 1
    if offset >> _OFFSET_BITS == 0 and not (
        may_stay and table[slot] >> _OFFSET_BITS + _READ_BITS == check
    ):
        table[slot] = (check << _READ_BITS | read) << _OFFSET_BITS | offset


@helper
def enter_read(
    reads: Bytes, starts: Ints32, read: int, ops: Ints64, first: int, count: int, table: OutInts64
) -> None:
    """Enter what is new in a read, whose ops lie from `first` to `count`."""
    origin, end = starts[read], starts[read + 1]
    at, last = origin, end - WORD_BASES + 1
    while at < last:
        for span in range(_SPANS):
            if at + (WORD_BASES << span) <= end:
                _enter(table, _key(reads, at, span), read, at - origin, span > 0)
        at = next_seed(reads, at + 1, last, 0)
    at = origin
    for i in range(first, count, OP_SIZE):
        kind, position = ops[i] & 7, ops[i] >> KIND_BITS
        stop = min(position + max(given_by(kind, ops[i + 1]), kind > INSERT), end - _SHORT + 1)
        for short in range(max(at, position - _SHORT + 1), stop):
            _enter(table, hash_word(bases_at(reads, short, _SHORT)), read, short - origin, False)
        at = max(at, stop)


@helper
def _propose(
    table: Ints64, key: int, starts: Ints32, done: int, ahead: int, found: OutInts64, count: int
) -> int:
    """Add the position that matches `done` bases into a read, if this key is `ahead` of that."""
    entry = table[key & len(table) - 1]
    if entry >> _OFFSET_BITS + _READ_BITS != top_bits(key, 20) | 1 or count == len(found):
        return count
    parent = entry >> _OFFSET_BITS & (1 << _READ_BITS) - 1
    offset = (entry & (1 << _OFFSET_BITS) - 1) - ahead
    if not done and ahead and abs(offset) <= _DRIFT:  # indels between have shifted it
        offset = 0
    for i in range(count):
        if found[i] == starts[parent] + offset:
            return count
    found[count] = starts[parent] + offset
    return count + (offset >= 0)


@helper
def find_parents(
    reads: Bytes, starts: Ints32, read: int, at: int, table: Ints64, found: OutInts64
) -> int:
    """Fill `found` with positions in earlier reads that may match from `at`. Return their count."""
    done, end, count = at - starts[read], starts[read + 1], 0
    for ahead in range(-min(done, _SHORT // 2), min(_SHORT // 2, end - at - _SHORT + 1), 3):
        key = hash_word(bases_at(reads, at + ahead, _SHORT))
        count = _propose(table, key, starts, done, ahead, found, count)
    last = end - WORD_BASES + 1
    anchor, anchors = next_seed(reads, at - min(done, WORD_BASES), last, 0) if done else at, 0
    while anchor < last and not (done and anchors > _ANCHORS_AHEAD):
        for span in range(_SPANS):
            if anchor + (WORD_BASES << span) <= end and (done or span):
                key = _key(reads, anchor, span)
                count = _propose(table, key, starts, done, anchor - at, found, count)
        anchor, anchors = next_seed(reads, anchor + 1, last, 0), anchors + (anchor >= at)
    return count
