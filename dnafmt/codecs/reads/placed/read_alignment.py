"""Align a read with a source, greedily. Gains are estimates of the bits saved."""

from dnafmt.codecs.bases.paths.alignment.seeds import (
    BUCKET_SIZE,
    EVEN,
    SEED,
    address_in,
    bucket_of,
    is_common,
    next_seed,
    seed_at,
)
from dnafmt.codecs.reads.placed.ops import INSERT, NO_PLACE, SKIP, SUBSTITUTE, put_op
from dnafmt.codecs.toolkit.extension import agreeing, extend, room_from
from dnafmt.codecs.toolkit.packed_words import base_at, bases_at, mismatch_count, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, Ints64, OutInts64

PENALTY = 4  # for a substitution, beside its base
LOST = -(1 << 20)  # the gain of a walk that gets nowhere

_INDEL_PENALTY, _LONGEST_INDEL = 8, 6
_LOOK_AHEAD, _LEAST_RUN = 16, 7
_FINISH = 12  # gained by reaching the read's end, since no further op is needed
_GIVE_UP = 32
_SEEDS_TRIED = 3

_Match = tuple[int, int, int]  # its gain, position and address


@helper
def _best_shift(reads: Bytes, at: int, source: Bytes, address: int, left: int, room: int) -> int:
    """At a difference: the bases to skip in the source, minus those to insert, or 0 for neither."""
    count = min(_LOOK_AHEAD, left - 1, room - 1)
    if count < _LEAST_RUN:
        return 0
    ours, theirs = bases_at(reads, at + 1, count), strand_bases_at(source, address + 1, count)
    fewest = mismatch_count(ours, theirs)
    if 8 * fewest <= count:
        return 0
    best, longest = 0, _LEAST_RUN - 1 + (count - 2 * fewest if 4 * fewest <= count else 0)
    for turn in range(2, 2 * _LONGEST_INDEL + 2):
        size = turn >> 1
        inserted, skipped = size * (turn & 1), size * (~turn & 1)
        most = min(2 * _LOOK_AHEAD, left - inserted, room - skipped)
        run = agreeing(reads, at + inserted, source, address + skipped, most) - size // 2
        if run > longest:
            best, longest = skipped - inserted, run
            if run >= _LOOK_AHEAD:
                break
    return best


@helper
def walk(
    reads: Bytes,
    at: int,
    end: int,
    source: Bytes,
    address: int,
    size: int,
    penalty: int,
    ops: OutInts64,
    count: int,
) -> tuple[int, int, int, int]:
    """Follow a source of `size` bases from an address, writing ops from `count` on.

    Return the best gain and, at that point, the position, the address and the count.
    """
    gain, best = 0, (LOST, at, address, count)
    last = address + room_from(address, size) if -size <= address else address
    while at < end and address < last and gain > max(best[0], 0) - _GIVE_UP - 2 * penalty:
        run = agreeing(reads, at, source, address, min(end - at, last - address))
        at, address, gain = at + run, address + run, gain + 2 * run
        if run and gain > best[0]:
            best = gain, at, address, count
        if at == end or address == last:
            break
        shift = _best_shift(reads, at, source, address, end - at, last - address)
        if shift > 0:
            count, address = put_op(ops, count, at, SKIP, shift), address + shift
        elif shift:
            count, at = put_op(ops, count, at, INSERT, -shift), at - shift
        else:
            change = base_at(reads, at) ^ strand_bases_at(source, address, 1)
            count, at, address = put_op(ops, count, at, SUBSTITUTE, change), at + 1, address + 1
        gain -= penalty + (_INDEL_PENALTY if shift else 0)
    if at == end and gain + _FINISH > best[0]:
        best = gain + _FINISH, at, address, count
    return best


@helper
def _try_seed(
    reads: Bytes,
    at: int,
    end: int,
    position: int,
    backbone: Bytes,
    size: int,
    table: Ints64,
    best: _Match,
) -> _Match:
    """The better of `best` and the matches that the seed at `position` leads to."""
    seed = seed_at(reads, position)
    first = bucket_of(table, seed)
    for slot in range(first, first + BUCKET_SIZE):
        address = address_in(table[slot], seed, NO_PLACE)
        is_new = best[0] == 0 or address - position != best[2] - best[1]
        if address != NO_PLACE and is_new and -size <= address < size:
            behind = min(position - at, address if address >= 0 else size + address)
            back, gain = extend(reads, -position, backbone, -address, behind, PENALTY)
            ahead = min(end - position, room_from(address, size))
            gain += extend(reads, position, backbone, address, ahead, PENALTY)[1]
            gain -= position - back - at  # what is passed over might have matched
            if gain > best[0]:
                best = gain, position - back, address - back
    return best


@helper
def seek(
    reads: Bytes, at: int, end: int, backbone: Bytes, size: int, table: Ints64, sparseness: int
) -> _Match:
    """The best of the first few matches from `at` that seeds find.

    In a large run's genome most false leads come from repeats, so their seeds are tried last.
    """
    best, stop, is_large = (0, end, 0), end - SEED + 1, sparseness >= EVEN
    enough = 2 * (end - at) - 2 * (PENALTY + 2)
    for is_for_repeats in range(1 + is_large):
        # In a small run, a contig may well begin just here, and its first k-mer is in the table.
        position, tried = next_seed(reads, at, stop, sparseness) if is_large else at, 0
        while position < stop and tried < _SEEDS_TRIED and best[0] < enough:
            is_repeat = is_large and is_common(table, seed_at(reads, position))
            if is_repeat == is_for_repeats:
                best = _try_seed(reads, at, end, position, backbone, size, table, best)
                tried += best[0] > 0 and is_repeat == is_large
            position = next_seed(reads, position + 1, stop, sparseness)
    return best
