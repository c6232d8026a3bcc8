"""Reading a family: its backbone and its variant blocks are decoded as they are needed."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.cache import Cache
from dnafmt.codecs.bases.paths.backbone_blocks import BackboneBlock
from dnafmt.codecs.bases.paths.pieces import PathPiece
from dnafmt.codecs.bases.paths.tracing import trace
from dnafmt.codecs.bases.paths.variant_blocks import CodedVariantBlock, VariantBlock, parse_frame
from dnafmt.codecs.bases.paths.variants import MOST_BACKBONE, STRIP, STRIP_BITS, plain_path
from dnafmt.codecs.protocol import SharingCodec
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import (
    ALL_FRAMES,
    ProcessLocks,
    Shared,
    SharedEntry,
    SharedKind,
    Unit,
    check_usable,
)
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError, expect

_FAMILIES_KEPT, _LEAST_WEIGHT = 2, 1 << 22  # see `_latest`
_LONG_READ = 1 << 16  # bases. A read this long is likely to be followed by its neighbours'


class FamilyCodec(SharingCodec):
    """A codec whose payloads begin with the number of their family, as a long varint."""

    def unit_of(self, payload: Buffer) -> Unit:
        return Unit("family", parse_numbers(payload[: number_size(payload)])[0])

    def renumbered(self, payload: Buffer, number: int) -> bytes:
        return pack_numbers([number]) + payload[number_size(payload) :]


def number_size(payload: Buffer) -> int:
    for size, byte in enumerate(payload, 1):
        if byte < 0x80:
            return size
    raise DamagedError("a payload does not name its family")


class StoredFrame(NamedTuple):
    entry: SharedEntry
    load: Callable[[], Buffer]

    @property
    def span(self) -> range:
        """The bases or the windows that the frame covers."""
        return range(self.entry.start, self.entry.start + self.entry.length)


class FamilyFrames:
    """A family's shared frames, sorted by kind. From a pipe, more keep coming."""

    def __init__(self) -> None:
        self.segments: list[StoredFrame] = []
        self.pools: defaultdict[int, list[StoredFrame]] = defaultdict(list)  # by backbone block
        self.variant_blocks: defaultdict[int, list[StoredFrame]] = defaultdict(list)  # by batch
        self.mate_table: dict[tuple[int, int], StoredFrame] = {}  # of reads, by kind and part
        self.size = 0  # of the backbone
        self.numbers: dict[SharedEntry, int] = {}  # among all the shared frames
        self.pool_sizes: dict[int, int] = {}  # when each segment came, by the segment's start

    def add(self, stored: StoredFrame, number: int = 0) -> None:
        entry = stored.entry
        self.numbers[entry] = number
        if entry.kind == SharedKind.BACKBONE_POOL:
            self.pools[entry.part].append(stored)
        elif entry.kind in (SharedKind.READ_NAMES, SharedKind.READ_PLACES):
            if self.mate_table.setdefault((entry.kind, entry.part), stored) is not stored:
                raise DamagedError(f"block {entry.part} of the shared reads comes twice")
        elif entry.kind == SharedKind.VARIANT_BLOCKS:
            earlier = self.variant_blocks[entry.part]
            if earlier and entry.start < earlier[-1].span.stop:
                raise DamagedError("the frames of variant blocks are out of order")
            expect("the codec of variant blocks", entry.codec_id, IDS["paths"])
            earlier.append(stored)
        elif (
            entry.start % STRIP or not self.size <= entry.start < stored.span.stop <= MOST_BACKBONE
        ):
            raise DamagedError("a segment of the backbone is out of place")
        else:
            pool = self.pools.get(entry.part)
            self.pool_sizes[entry.start] = pool[-1].span.stop if pool else 0
            self.segments.append(stored)
            self.size = stored.span.stop

    def backbone(self, start: int = 0) -> Iterator[tuple[range, Buffer]]:
        """Decode the segments from this base on. Each is valid until the next is asked for."""
        segments = self.segments[bisect_left(self.segments, start, key=_start_of) :]
        for part, own in groupby(segments, lambda stored: stored.entry.part):
            block = BackboneBlock(self.pools[part])
            for stored in own:
                yield (
                    stored.span,
                    block.read(*stored, stored.span, self.pool_sizes[stored.entry.start]),
                )

    def variant_blocks_of(self, batch: int) -> dict[int, CodedVariantBlock]:
        """Load the variant blocks of a batch, by window, without decoding them."""
        blocks: dict[int, CodedVariantBlock] = {}
        for stored in self.variant_blocks.get(batch, ()):
            blocks |= parse_frame(stored.span, stored.load())
        return blocks


class Families:
    """An archive's families. Only the latest few stay decoded, so there may be any number."""

    def __init__(self, shared: Shared) -> None:
        self._entries, self._loaders, self._seen = shared.entries, shared.loaders, 0
        self._cache, self._bases_kept = shared.caches.variants, shared.caches.backbone_bases
        self._by_family: dict[int, FamilyFrames] = {}
        self._open: dict[int, Family] = {}
        self._lock = ProcessLocks()

    @staticmethod
    def of(shared: Shared) -> "Families":
        """The one instance that all readers of this shared data use."""
        return shared.once(Families, lambda: Families(shared))

    def frames_by_family(self) -> dict[int, FamilyFrames]:
        with self._lock():
            while self._seen < len(self._entries):
                entry = self._entries[self._seen]
                if entry.kind >= SharedKind.BACKBONE_POOL:
                    family_frames = self._by_family.setdefault(entry.family, FamilyFrames())
                    family_frames.add(StoredFrame(entry, self._loaders[self._seen]), self._seen)
                self._seen += 1
        return self._by_family

    def get(self, number: int) -> "Family":
        family = self._open.get(number)
        if family and self._seen == len(self._entries):
            return family
        family_frames = self.frames_by_family().get(number)
        if family_frames is None:
            raise DamagedError(f"the backbone of family {number} is missing")
        with self._lock():
            family = self._open.get(number) or Family(family_frames, self._cache)
            self._open = self._latest({**self._open, number: family})
        return family

    def _latest(self, families: "dict[int, Family]") -> "dict[int, Family]":
        """The families that stay decoded. Members may take turns, so many small ones are kept."""
        numbers = list(families)[::-1]
        weights = accumulate(max(self._by_family[n].size, _LEAST_WEIGHT) for n in numbers)
        count = max(sum(weight <= self._bases_kept for weight in weights), _FAMILIES_KEPT)
        return {number: families[number] for number in reversed(numbers[:count])}


class Family:
    def __init__(self, family_frames: FamilyFrames, cache: Cache) -> None:
        self._frames, self._cache = family_frames, cache
        self._decoded = memoryview(b""), bytearray()
        self._backbone_blocks: dict[int, BackboneBlock] = {}
        self._lock = ProcessLocks()

    def read(self, batch: int, piece: PathPiece, skip: int, out: memoryview, demand: int) -> None:
        """Fill `out` from a piece as stored, after `skip` bases. It is part of `demand` bases."""
        _read_piece(self, self.variants_of(batch, piece), piece, skip, out, demand)

    def variants_of(self, batch: int, piece: PathPiece) -> Buffer:
        if piece.path is None:
            return plain_path(piece.place)
        return self._variant_block(batch, piece.place).path(piece.path)

    @property
    def size(self) -> int:
        """The backbone's bases."""
        return self._frames.size

    def decode_within(self, bases: range) -> Iterator[range]:
        """Decode what the backbone has of these whole strips, and give each segment's share."""
        segments, ready = self._frames.segments, self.decoded()[2]
        first = max(bisect_right(segments, bases.start, key=_start_of) - 1, 0)
        for stored in segments[first : bisect_left(segments, bases.stop, key=_start_of)]:
            share = range(max(stored.span.start, bases.start), min(stored.span.stop, bases.stop))
            end = -(-share.stop >> STRIP_BITS)
            while (strip := ready.find(0, share.start >> STRIP_BITS, end)) >= 0:
                self.decode_strips(strip, end, _LONG_READ)
            if share:
                yield share

    def decoded(self) -> tuple[memoryview, int, bytearray]:
        """The packed backbone, its size in bases, and a mark for each strip that is decoded."""
        if 4 * len(self._decoded[0]) < self._frames.size:
            self._make_room()
        backbone, ready = self._decoded
        return backbone, 4 * len(backbone), ready

    def decode_strips(self, first: int, end: int, demand: int) -> None:
        """Decode the first of these strips at least, for a read of `demand` bases."""
        self._decode(range(first * STRIP, end * STRIP), is_eager=demand >= _LONG_READ)

    def _variant_block(self, batch: int, window: int) -> VariantBlock:
        block: VariantBlock | None = self._cache.get((self._frames, batch, window))
        if block is None:
            frames = self._frames.variant_blocks.get(batch, [])
            at = bisect_right(frames, window, key=_start_of)
            coded = self._variant_blocks_in(frames[at - 1]).get(window) if at else None
            if coded is None:
                raise DamagedError(f"the variant block of window {window} is missing")
            block = coded.decode()
            self._cache.put((self._frames, batch, window), block, block.size)
        return block

    def _variant_blocks_in(self, stored: StoredFrame) -> dict[int, CodedVariantBlock]:
        blocks: dict[int, CodedVariantBlock] | None = self._cache.get(stored.entry)
        if blocks is None:
            body = bytes(stored.load())
            blocks = parse_frame(stored.span, body)
            self._cache.put(stored.entry, blocks, 2 * len(body))
        return blocks

    def _decode(self, wanted: range, *, is_eager: bool) -> None:
        """Decode the first strip that is wanted, and more of its segment: all of it, if eager."""
        segments = self._frames.segments
        at = bisect_right(segments, wanted.start, key=_start_of)
        if not at or wanted.start >= (stored := segments[at - 1]).span.stop:
            raise DamagedError("it needs a part of the backbone that is missing")
        first, whole = wanted.start, stored.span
        with self._lock(whole.start):  # the segment's own
            if self._decoded[1][first >> STRIP_BITS]:  # by whoever held the lock
                return
            if not is_eager:
                self._decode_part(stored, range(first, min(wanted.stop, whole.stop)))
                return
            try:
                self._decode_part(stored, whole)
            except DamagedError:  # the damage may be in what was not asked for
                self._decode_part(stored, range(first, min(first + STRIP, whole.stop)))

    def _decode_part(self, stored: StoredFrame, wanted: range) -> None:
        segments, part = self._frames.segments, stored.entry.part
        with self._lock():
            block = self._backbone_blocks.get(part) or BackboneBlock(
                self._frames.pools.get(part, ())
            )
            self._backbone_blocks[part] = block
        packed = block.read(*stored, wanted, self._frames.pool_sizes[stored.entry.start])
        with self._lock():
            backbone, ready = self._decoded
            backbone[wanted.start // 4 :][: len(packed)] = packed
            strips = range(wanted.start >> STRIP_BITS, -(-wanted.stop >> STRIP_BITS))
            ready[strips.start : strips.stop] = b"\1" * len(strips)
            last = segments[bisect_left(segments, part + 1, key=lambda s: s.entry.part) - 1]
            if ready.find(0, part, -(-last.span.stop >> STRIP_BITS)) < 0:
                self._backbone_blocks.pop(part, None)  # all of it is in the backbone now

    def _make_room(self) -> None:
        with self._lock():
            backbone, ready = self._decoded
            if 4 * len(backbone) < self._frames.size:
                strips = max(-(-self._frames.size >> STRIP_BITS), 2 * len(ready))
                larger = allocate(strips * STRIP // 4)
                # The rest is only claimed, and costs nothing if it is left untouched.
                for run in re.finditer(b"\1+", ready):
                    part = slice(run.start() * STRIP // 4, run.end() * STRIP // 4)
                    larger[part] = backbone[part]
                self._decoded = larger, ready.ljust(strips, b"\0")


class FamilySoFar:
    """A family as a chunk may use it: only through the first `usable` shared frames."""

    def __init__(self, family: Family, usable: int) -> None:
        self._family, self._frames, self._usable = family, family._frames, usable
        segments, numbers = self._frames.segments, self._frames.numbers
        count = bisect_left(segments, usable, key=lambda stored: numbers[stored.entry])
        end = segments[count - 1].span.stop if count else 0
        self._size = end + -end % STRIP
        self.decode_strips = family.decode_strips

    def read(self, batch: int, piece: PathPiece, skip: int, out: memoryview, demand: int) -> None:
        """As `Family.read`."""
        variants = self._family.variants_of(batch, piece)
        if piece.path is not None:
            frames = self._frames.variant_blocks[batch]
            stored = frames[bisect_right(frames, piece.place, key=_start_of) - 1]
            check_usable(self._frames.numbers[stored.entry], self._usable)
        _read_piece(self, variants, piece, skip, out, demand)

    def decoded(self) -> tuple[memoryview, int, bytearray]:
        """As `Family.decoded`."""
        backbone, size, ready = self._family.decoded()
        return backbone, min(size, self._size), ready


UsableFamily = Family | FamilySoFar


def family_in(shared: Shared, number: int) -> UsableFamily:
    """The family that a payload names. Raises DamagedError if it has no frames."""
    family = Families.of(shared).get(number)
    return family if shared.usable == ALL_FRAMES else FamilySoFar(family, shared.usable)


def _read_piece(
    family: UsableFamily,
    variants: Buffer,
    piece: PathPiece,
    skip: int,
    out: memoryview,
    demand: int,
) -> None:
    while True:
        first, end = trace(variants, skip, piece.is_reversed, *family.decoded(), out)
        if first == end:
            return
        family.decode_strips(first, end, demand)


def _start_of(stored: StoredFrame) -> int:
    return stored.entry.start
