"""The checks of paths, variant blocks and backbone blocks. Each is read by the reader's own code.

They are checked apart, since no chunk can be decoded whole until its batch has ended.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.bases.markov import Markov
from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.pack2 import RATE, Pack2, first_bases
from dnafmt.codecs.bases.paths.backbone_blocks import encode_simply
from dnafmt.codecs.bases.paths.family import FamilyFrames, StoredFrame
from dnafmt.codecs.bases.paths.paths_codec import Pieces
from dnafmt.codecs.bases.paths.pieces import PathPiece, parse_pieces
from dnafmt.codecs.bases.paths.tracing import require_bases, trace
from dnafmt.codecs.bases.paths.variant_blocks import (
    CodedVariantBlock,
    encode_variant_block,
    pack_frames,
    parse_frame,
)
from dnafmt.codecs.bases.paths.variants import WINDOW, all_strips, plain_path
from dnafmt.codecs.checks import checked, expect_same, fallback_for, first_checked, unrecoverable
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame
from dnafmt.codecs.stage import Bases, Coded
from dnafmt.errors import DamagedError, expect

EncodeBackboneBlock = Callable[[int, int, bytes, int], list[Frame]]


class OpenBatch(NamedTuple):
    """A batch of a family, whose backbone and paths the writer still has in memory."""

    family: int
    batch: int
    backbone: Buffer
    size: int  # of the backbone, which may have grown since
    paths: Mapping[int, Sequence[bytes]]  # by window

    def checked_result(self, payload: bytes, bases: Bases) -> Coded:
        """Return the payload as a result if it gives the chunk's bases, and else a fallback."""
        coded = checked("a sequence's path", partial(self._check, payload, bases))
        return coded or fallback_for(bases)

    def without_windows(self, windows: set[int], coded: Coded) -> Coded:
        """Return `coded`, or its fallback if it has a path through one of these windows."""
        if coded.codec_id != IDS["paths"]:
            return coded
        (count,), (payload,) = coded.symbols, coded.payloads
        if not any(p.path is not None and p.place in windows for p in parse_pieces(payload)[2]):
            return coded
        packed = b"".join(Pack2().encode(letters) for _, letters in self._letters(payload, count))
        return fallback_for(Bases(packed, count))

    def read(self, batch: int, piece: PathPiece, skip: int, out: memoryview, demand: int) -> None:
        """Fill `out` from a piece, as `Family.read` does, but from the writer's memory."""
        expect("the batch", batch, self.batch)
        path = (
            plain_path(piece.place) if piece.path is None else self._path(piece.place, piece.path)
        )
        trace(path, skip, piece.is_reversed, self.backbone, self.size, all_strips(self.size), out)

    def _path(self, window: int, number: int) -> bytes:
        paths = self.paths.get(window, ())
        if not 0 <= number < len(paths):
            raise DamagedError(f"window {window} has no path {number}")
        return paths[number]

    def _check(self, payload: bytes, bases: Bases) -> Coded:
        edges = memoryview(bases.lowercase).cast("I")
        for start, letters in self._letters(payload, bases.size):
            first, end = bisect_right(edges, start), bisect_left(edges, start + len(letters))
            require_bases(letters, bases.data, start, edges[first & ~1 : end + 1 & ~1])
        return Coded(IDS["paths"], [bases.size], [payload])

    def _letters(self, payload: Buffer, count: int) -> Iterator[tuple[int, memoryview]]:
        """Decode a payload in stretches that stay in the cache, and yield each with its start."""
        pieces = Pieces(payload, count, self._as_family)
        for start in range(0, count, WINDOW):
            letters = scratch("checked letters", min(count - start, WINDOW))
            pieces.read(start, letters)
            yield start, letters

    def _as_family(self, number: int) -> "OpenBatch":
        expect("the family", number, self.family)
        return self


class BackboneHash:
    """Guards the backbone in memory, which must not change once paths were checked against it."""

    def __init__(self) -> None:
        self._hash, self._size, self._last = xxh3_64(), 0, b""  # the bases after its whole bytes

    def extend(self, backbone: memoryview, size: int) -> None:
        """Add the backbone's new bases to the hash. Call it whenever the backbone has grown."""
        self._require(first_bases(backbone[self._size // 4 :], self._size % 4) == self._last)
        self._hash.update(backbone[self._size // 4 : size // 4])
        self._size, self._last = size, first_bases(backbone[size // 4 :], size % 4)

    def check(self, backbone: memoryview, size: int) -> None:
        self.extend(backbone, size)
        self._require(xxh3_64(backbone[: size // 4]).digest() == self._hash.digest())

    @staticmethod
    def _require(is_unchanged: bool) -> None:
        if not is_unchanged:
            raise unrecoverable("the shared sequence failed its check")


def checked_variant_block(window: int, paths: Sequence[bytes]) -> CodedVariantBlock | None:
    def encode_and_check() -> CodedVariantBlock:
        coded = encode_variant_block(window, paths)
        block = parse_frame(*next(pack_frames([coded])))[window].decode()
        expect("the number of paths", len(block.starts) - 1, len(paths))
        for number, path in enumerate(paths):
            expect_same(block.path(number), path)
        return coded

    return checked("the differences among relatives", encode_and_check)


def checked_backbone_blocks(
    encode: EncodeBackboneBlock, family: int, start: int, packed: bytes, count: int
) -> list[Frame]:
    """Encode and check `count` bases of a backbone from `start`, by simpler ways if need be."""

    def encode_and_check(way: EncodeBackboneBlock) -> list[Frame]:
        frames, family_frames, end = way(family, start, packed, count), FamilyFrames(), start
        for entry, body in frames:
            family_frames.add(StoredFrame(entry, partial(bytes, body)))
        for span, decoded in family_frames.backbone():
            expect("a segment's start", span.start, end)
            expect_same(decoded, packed[(end - start) // 4 : RATE.size_of(span.stop - start)])
            end = span.stop
        expect("a backbone block's end", end, start + count)
        return frames

    ways = encode, partial(encode_simply, Order4()), partial(encode_simply, Markov())
    return first_checked("the shared sequence", *(partial(encode_and_check, way) for way in ways))


def expect_kept(old: FamilyFrames, new: FamilyFrames) -> None:
    """Raise unless frames that an append has written anew hold all that the `old` ones held."""
    for span, packed in old.backbone():  # one short segment, with which a longer one now begins
        before = first_bases(packed, len(span))
        found, after = next(new.backbone(span.start), (range(0), b""))
        if found.start != span.start or found.stop < span.stop:
            raise DamagedError("a part of the backbone is missing")
        expect_same(first_bases(after, len(span)), before)
    for batch in old.variant_blocks:
        variant_blocks = new.variant_blocks_of(batch)
        for window, coded in old.variant_blocks_of(batch).items():
            if window not in variant_blocks:
                raise DamagedError(f"the variant block of window {window} is missing")
            (variants, starts), anew = coded.decode(), variant_blocks[window].decode()
            expect_same(memoryview(anew.starts)[: len(starts)], memoryview(starts))
            expect_same(anew.variants[: len(variants)], variants)
