"""Extend a match between packed bases, on either strand. Gains estimate the bits saved."""

from dnafmt.codecs.toolkit.packed_words import WORD_BASES, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, bit_length

_GIVE_UP = 36  # the loss from the best gain at which an extension stops


@helper
def room_from(address: int, limit: int) -> int:
    """The bases from `address` to the end of its strand."""
    return limit - address if address >= 0 else -address


@helper
def agreeing(query: Bytes, at: int, pool: Bytes, address: int, most: int) -> int:
    """How many bases agree before the first that does not."""
    done = 0
    while done < most:
        count = min(most - done, WORD_BASES)
        ours = strand_bases_at(query, at + done, count)
        theirs = strand_bases_at(pool, address + done, count)
        if ours != theirs:
            return done + count - (bit_length(ours ^ theirs) + 1 >> 1)
        done += count
    return done


@helper
def extend(
    query: Bytes, at: int, pool: Bytes, address: int, most: int, penalty: int
) -> tuple[int, int]:
    """The length and gain of the best alignment from here, with no indels."""
    done = gain = best_length = best_gain = 0
    while done < most and gain > best_gain - _GIVE_UP - penalty:
        run = agreeing(query, at + done, pool, address + done, most - done)
        gain += 2 * run
        if gain > best_gain:
            best_length, best_gain = done + run, gain
        done += run + 1
        gain -= penalty
    return best_length, best_gain
