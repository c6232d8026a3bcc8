"""The `qtree`, `qlong` and `qtile` codecs: encode and decode a block."""

from array import array
from functools import cache
from struct import Struct

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.protocol import Codec, GuidedCodec
from dnafmt.codecs.reads.qtree import cycles, grouping, score_rans
from dnafmt.codecs.reads.qtree.contexts import (
    CONTEXT_BITS,
    LONGEST,
    alphabet_of,
    grades_of,
    places_of,
    usual_length,
)
from dnafmt.codecs.reads.qtree.leaves import MOST_LEAVES, Leaves
from dnafmt.codecs.reads.qtree.neighbours import neighbours_of
from dnafmt.codecs.reads.qtree.tree_growing import grow
from dnafmt.codecs.toolkit.rans import STATE_WORDS
from dnafmt.errors import DamagedError

_HEAD = Struct("<HI")  # the usual length of a read, and the size of the leaves' stream


class Qtree(Codec):
    name = "qtree"
    takes_any_bytes = True

    def working_memory(self, count: int) -> int:
        return 6 * count + (8 << 20)

    def decoding_memory(self, count: int) -> int:
        return count + (6 << 20)

    def encode(self, symbols: Buffer) -> Buffer:
        bins = alphabet_of(symbols).replace(b"\n", b"")
        if not 0 < len(bins) <= grouping.MOST_BINS:
            return b"\0" + _encode(symbols)
        groups = scratch("score groups", len(symbols))
        count = grouping.group_scores(symbols, grouping.digits_of(bins), len(bins) + 1, groups)
        return bytes([len(bins)]) + bins + count.to_bytes(4, "little") + _encode(groups[:count])

    def decode(self, payload: Buffer, out: memoryview) -> None:
        view = memoryview(payload)
        if view and view[0] == 0:
            _decode(view[1:], out)
            return
        bins = bytes(view[1 : 1 + view[0]]) if view else b""
        rest = view[1 + len(bins) :]
        count = int.from_bytes(rest[:4], "little")
        if len(bins) > grouping.MOST_BINS or count > len(out):
            raise DamagedError("the bins of the qtree payload are malformed")
        groups = scratch("score groups", count)
        _decode(rest[4:], groups)
        grouping.spell_groups(groups, grouping.spellings_of(bins), out)


class Qlong(GuidedCodec):
    """`qtree` for long reads, in which the bases say more about a score than its place does."""

    name = "qlong"
    takes_any_bytes = True

    def working_memory(self, count: int) -> int:
        return Qtree().working_memory(count) + 4 * count

    def decoding_memory(self, count: int) -> int:
        return Qtree().decoding_memory(count) + 4 * count

    def encode(self, symbols: Buffer) -> Buffer:
        return _encode(symbols, neighbours_of(self.guide, len(symbols)))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        _decode(memoryview(payload), out, neighbours_of(self.guide, len(out)))


class Qtile(Qtree):
    """`qtree` for reads in a flow cell's order, whose neighbours' scores foretell their own."""

    name = "qtile"

    def encode(self, symbols: Buffer) -> Buffer:
        return _encode(symbols, by_cycles=True)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        _decode(memoryview(payload), out, by_cycles=True)


def _encode(scores: Buffer, neighbours: Buffer = b"", *, by_cycles: bool = False) -> bytes:
    alphabet, length = alphabet_of(scores), 0 if neighbours or by_cycles else usual_length(scores)
    grades, events = grades_of(alphabet), scratch_ints("score events", len(scores))
    if by_cycles:
        cycles.find_contexts(scores, *cycles.tables_for(grades), events)
    else:
        score_rans.find_contexts(scores, grades, places_of(length), neighbours, events)
    leaves = Leaves(alphabet, grow(events, grades))
    counts = array("I", bytes(4 * 256 * MOST_LEAVES))
    score_rans.count_in_leaves(leaves.map(_room_for_map()), events, counts)
    stream = leaves.fit(counts)
    words = scratch_ints("score words", len(scores) // 2 + STATE_WORDS + 4)
    first = score_rans.encode_scores(events, leaves.chances(), _reciprocals(), words)
    return b"".join([_HEAD.pack(length, len(stream)), stream, words[first:]])


def _decode(
    payload: memoryview, out: memoryview, neighbours: Buffer = b"", *, by_cycles: bool = False
) -> None:
    length, size = _HEAD.unpack_from(payload) if len(payload) >= _HEAD.size else (0, 0)
    rest = payload[_HEAD.size :]
    if length > LONGEST or size >= len(rest) or (len(rest) - size) % 4:
        raise DamagedError("the qtree payload is malformed")
    leaves = Leaves.parse(rest[:size])
    chances, hints = leaves.chances(), scratch("score hints", score_rans.HINTS)
    score_rans.fill_hints(chances, hints)
    grades, odds = grades_of(leaves.alphabet), (leaves.map(_room_for_map()), chances, hints)
    if by_cycles:
        cycles.decode_scores(rest[size:], *cycles.tables_for(grades), *odds, out)
    else:
        score_rans.decode_scores(rest[size:], grades, places_of(length), neighbours, *odds, out)


@cache
def _reciprocals() -> bytearray:
    reciprocals = bytearray(8 * ((1 << score_rans.BITS) + 1))
    score_rans.fill_reciprocals(reciprocals)
    return reciprocals


def _room_for_map() -> memoryview:
    return scratch("leaf map", 1 << CONTEXT_BITS)
