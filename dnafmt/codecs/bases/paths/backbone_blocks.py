"""The backbone is stored in blocks, each of which is coded on its own.

So blocks can be coded side by side, and damage stays within one. In `small` a block is stored in
segments, as edits of a pool of its own, which takes out the short repeats that paths pass over.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import NoReturn

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs import registry
from dnafmt.codecs.bases.markov import Markov
from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.pack2 import RATE, PackedCodec, packed_blocks
from dnafmt.codecs.bases.paths.variants import STRIP_BITS
from dnafmt.codecs.bases.repeats.rapid import Rapid, encode_rapidly
from dnafmt.codecs.bases.repeats.repeats_codec import Edits, Repeats, encode_edits
from dnafmt.codecs.shared_data import Frame, Shared, SharedEntry, SharedKind, SharedSoFar
from dnafmt.errors import DamagedError

SEGMENT = Repeats.block_size
BYTES_PER_BASE = 6  # of memory, in coding a backbone block

_LARGE = (
    1 << 22
)  # bases, from which the time to decode a backbone block counts for more than its edits
_LOW_COMPLEXITY = 0.75  # below this share of two bits a base, odds that adapt do much better
_FRAME_COST = 80  # its envelope, and its row of the index
_MARGIN = 32  # more than that can be wrong by


def encode_backbone_block(family: int, start: int, packed: bytes, count: int) -> list[Frame]:
    """The frames for `count` bases of a backbone, from `start`."""
    from dnafmt.codecs.bases.repeats.finder import RepeatFinder

    finder, segments = RepeatFinder(2 * 4 * SEGMENT + 8 * count), []
    finder.expect(count)
    codec, encode = (Rapid, encode_rapidly) if count >= _LARGE else (Repeats, encode_edits)
    for at, block, size in packed_blocks(packed, count, SEGMENT):
        cursor = finder.size
        body = encode(finder.find(block, size), cursor, block, size)
        segments.append(_frame(SharedKind.BACKBONE, codec.name, start + at, size, body))
    fresh = finder.take_since(0)
    pool = [_pool_frame(*each) for each in packed_blocks(fresh, 4 * len(fresh), SEGMENT)]
    choices = [pool + segments]
    if count <= SEGMENT:
        choices.append(_in_one_frame(Markov(), start, packed, count))
    return _numbered(min(choices, key=_cost), family, start)


def encode_strongly(
    codec: PackedCodec, block_size: int, family: int, start: int, packed: bytes, count: int
) -> list[Frame]:
    """Code the bases as one block under `codec`, or as ordinary blocks if those are smaller."""
    ordinary = []
    for at, block, size in packed_blocks(packed, count, block_size):
        ordinary += encode_backbone_block(family, start + at, block, size)
    strong = _numbered(_in_one_frame(codec, start, packed, count), family, start)
    return strong if _cost(strong) + _MARGIN * len(ordinary) < _cost(ordinary) else ordinary


def encode_simply(
    codec: PackedCodec, family: int, start: int, packed: bytes, count: int
) -> list[Frame]:
    """Code a backbone block with no search for repeats, when a better way has failed its check."""
    frames = []
    for at, block, size in packed_blocks(packed, count, SEGMENT):
        frames += _in_one_frame(codec, start + at, block, size)
    return _numbered(frames, family, start)


def _pool_frame(start: int, packed: bytes, count: int) -> Frame:
    bodies = {Markov.name: Markov().encode_packed(packed, count)}
    if len(bodies[Markov.name]) < _LOW_COMPLEXITY * len(packed):
        bodies[Order4.name] = Order4().encode_packed(packed, count)
    codec = min(bodies, key=lambda name: len(bodies[name]))
    return _frame(SharedKind.BACKBONE_POOL, codec, start, count, bodies[codec])


def _in_one_frame(codec: PackedCodec, start: int, packed: bytes, count: int) -> list[Frame]:
    body = codec.encode_packed(packed, count)
    return [_frame(SharedKind.BACKBONE, codec.name, start, count, body)]


def _frame(kind: SharedKind, codec: str, start: int, length: int, body: bytes) -> Frame:
    return Frame(SharedEntry(kind, registry.IDS[codec], start, length), body)


def _numbered(frames: list[Frame], family: int, start: int) -> list[Frame]:
    """Give frames their family and their block's number, which is that of its first strip."""
    return [Frame(e._replace(family=family, part=start >> STRIP_BITS), body) for e, body in frames]


def _cost(frames: list[Frame]) -> int:
    return sum(len(frame.body) + _FRAME_COST for frame in frames)


class BackboneBlock:
    """A backbone block being read. Its pool and its edits are decoded as they are needed."""

    def __init__(self, pool: Iterable[tuple[SharedEntry, Callable[[], Buffer]]]) -> None:
        self._opened: dict[SharedEntry, Edits | memoryview] = {}
        self._shared, end = Shared(), 0
        for entry, load in pool:
            if entry.start > end:  # in a damaged archive, what does not need it can still be read
                self._shared.add(SharedEntry(SharedKind.POOL, 0, end, entry.start - end), _lost)
            self._shared.add(entry._replace(kind=SharedKind.POOL), load)
            end = entry.start + entry.length

    def read(
        self, entry: SharedEntry, load: Callable[[], Buffer], wanted: range, pool_size: int
    ) -> Buffer:
        """Packed bases of a segment, from a multiple of 4. Valid until this thread's next read.

        The segment may use the `pool_size` bases whose frames come before it.
        """
        segment = self._opened.pop(entry, None) or self._open(entry, load, pool_size)
        if len(wanted) < entry.length:  # the rest may be wanted next
            self._opened[entry] = segment
        first = wanted.start - entry.start
        if isinstance(segment, memoryview):
            return segment[first // 4 :][: RATE.size_of(len(wanted))]
        packed = scratch("backbone", RATE.size_of(len(wanted)))
        segment.read_packed(first, len(wanted), packed)
        return packed

    def _open(
        self, entry: SharedEntry, load: Callable[[], Buffer], pool_size: int
    ) -> Edits | memoryview:
        codec = registry.by_id(entry.codec_id)
        if isinstance(codec, Repeats):
            usable = bisect_left(self._shared.entries, pool_size, key=lambda own: own.start)
            return type(codec)(SharedSoFar(self._shared, usable)).open(load(), entry.length)
        if not isinstance(codec, PackedCodec):
            raise DamagedError(f"{codec.name} cannot code the backbone")
        packed = codec.decode_packed(load(), entry.length)
        if entry.length % 4:  # the spare bases read as A
            packed[-1] &= 0xFF00 >> 2 * (entry.length % 4)
        return packed


def _lost() -> NoReturn:
    raise DamagedError("it repeats sequence that is lost")
