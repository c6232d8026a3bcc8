"""The model of a column whose values recur, or follow from those of another: its **source**.

A value is the one that last came with the source's value, or an earlier one, or is spelled out.
"""

from dnafmt.codecs.reads.bamtags.tag_bytes import end_of_value
from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    Coder,
    code_symbol,
    finish,
    start,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
    times,
    top_bits,
)

MOST_LISTED, GUESS_BITS = (1 << 16) - 1, 16
_ODD = 0x2545F4914F6CDD1D

# Where each model's counters start. A guess is a place in the list, from 1, above a trust to 3.
_GUESSED_AT, _LISTED_AT, _LENGTH_AT, _AGREES_AT = 0, 8, 16, 32
_BYTES_AT = _AGREES_AT + 2 * 4 * 64
_PLACES_AT = _BYTES_AT + 512 * 256
COUNTERS = _PLACES_AT + (1 << 16)


@kernel
def code_values(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    guesses: OutInts32,
    listed: OutInts32,
    finder: OutInts32,
    source_marks: Bytes,
    source: Bytes,
    source_width: int,
    shift: int,
    marks: Bytes,
    values: OutBytes,
    width: int,
) -> int:
    """Code `values` in place: one for each row that `marks` has. Only encoding needs a `finder`.

    With a `shift` from 0 up, each is spelled beside the source's value less so many bytes.
    """
    coder = start(state, stream, counters)
    at = source_at = count = 0
    for row in range(len(marks)):
        source_start = source_at
        if row < len(source_marks) and source_marks[row]:
            source_at = end_of_value(source, source_at, source_width)
            require(source_at <= len(source))
        if not marks[row]:
            continue
        beside = source[source_start:source_at]
        if shift >= 0:
            at = _spell(coder, beside[min(shift, len(beside)) :], values, at, width)
            continue
        slot = top_bits(_hash(beside), GUESS_BITS)
        guess, trust = guesses[slot] >> 2, guesses[slot] & 3
        place = found = 0
        if not state[DECODING]:
            value = values[at : end_of_value(values, at, width)]
            found = _find(value, values, listed, finder)
            place = finder[found]
        if guess and code_symbol(coder, _GUESSED_AT + trust, 1, int(place == guess)):
            place = guess
        elif code_symbol(coder, _LISTED_AT + min(guess, 1), 1, min(place, 1)):
            place = _code_place(coder, place)
            require(place <= count)
        else:
            place = 0
        first = listed[place or guess]
        known = values[first : end_of_value(values, first, width) if place or guess else first]
        if place:
            require(at + len(known) <= len(values))
            for i in range(len(known) * state[DECODING]):
                values[at + i] = known[i]
            at += len(known)
        else:
            if count < MOST_LISTED:
                place = count = count + 1
                listed[place] = at
                if not state[DECODING]:
                    finder[found] = place
            at = _spell(coder, known, values, at, width)
        if place == guess:
            guesses[slot] = guess << 2 | min(trust + 1, 3)
        else:
            guesses[slot] = guess << 2 | trust - 1 if trust else place << 2
    require(at == len(values))
    return finish(coder)


@helper
def _hash(value: Bytes) -> int:
    key = 0
    for i in range(len(value)):
        key = times(key ^ value[i] + 1, _ODD)
    return key


@helper
def _find(value: Bytes, values: Bytes, listed: Ints32, finder: Ints32) -> int:
    """The slot of the `finder` that has this value's place in the list, or is free for it."""
    slot = top_bits(_hash(value), bit_length(len(finder)) - 1)
    while finder[slot]:
        earlier, same = listed[finder[slot]], 0
        while same < len(value) and values[earlier + same] == value[same]:
            same += 1
        if same == len(value):
            break
        slot = slot + 1 & len(finder) - 1
    return slot


@helper
def _code_place(coder: Coder, place: int) -> int:
    length = code_symbol(coder, _LENGTH_AT, 4, max(bit_length(place) - 1, 0))
    return 1 << length | code_symbol(coder, _PLACES_AT + (1 << length), length, place)


@helper
def _spell(coder: Coder, like: Bytes, values: OutBytes, at: int, width: int) -> int:
    """Code a value byte by byte, as agreeing with `like` or not. Return its end."""
    offset, agreed, byte = 0, 3, 0
    while offset < width if width else offset == 0 or byte != 0:
        require(at < len(values))
        context, agrees = 256 + byte, 0
        if offset < len(like):
            context = like[offset]
            tree = _AGREES_AT + 8 * min(offset, 63) + 4 * (context == 0) + agreed
            agrees = code_symbol(coder, tree, 1, int(values[at] == context))
            agreed = (agreed << 1 | agrees) & 3
        byte = context if agrees else code_symbol(coder, _BYTES_AT + 256 * context, 8, values[at])
        values[at] = byte
        at, offset = at + 1, offset + 1
    return at
