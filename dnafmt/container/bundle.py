"""Bundle frames, in which small chunks and their members are stored together (spec: sharing.md).

On its own a chunk costs some 200 bytes of frame, and its headers cannot lean on its neighbours'. A
bundle sets like fields side by side, and compresses them all as one.
"""

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, chain
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.container.chunk_head import ChunkHead, checked_head
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import FrameType, PackedFrame, pack_frame, parse_envelope, parse_prefix
from dnafmt.container.members import pack_names, parse_names
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from dnafmt.errors import DamagedError, expect
from dnafmt.tracks.model import Shape

MAX_BUNDLE_SIZE = 1 << 24  # when decoded

_HEAD = Struct("<QQ")  # the offset and the size of its chunks' text
_PARTS = Struct("<IIII")  # the chunks, the members, and the sizes of the numbers and of the names
_TEXT_SIZE = Shape._fields.index("text_size")


class Bundled(NamedTuple):
    head: ChunkHead
    body: Buffer


def pack_bundle(
    text_offset: int, chunks: Sequence[Bundled], members: Sequence[tuple[int, str]]
) -> PackedFrame:
    """Each member comes with the number of the bundle's chunks before it."""
    tracks = [track for head, body in chunks for track in head.tracks_in(body)]
    firsts = [first for first, _ in members]
    numbers = pack_numbers(
        chain(
            (first - before for first, before in zip(firsts, [0, *firsts], strict=False)),
            *zip(*(head.shape for head, _ in chunks), strict=True),
            (len(head.tracks) for head, _ in chunks),
            (track.kind for track in tracks),
            (track.codec_id for track in tracks),
            (len(track.symbols) for track in tracks),
            *(track.symbols for track in tracks),
            *(map(len, track.payloads) for track in tracks if track.codec_id != IDS["stored"]),
        )
    )
    names = pack_names([name for _, name in members])
    plain = b"".join(
        [
            _PARTS.pack(len(chunks), len(members), len(numbers), len(names)),
            numbers,
            names,
            *chain.from_iterable(t.payloads for t in sorted(tracks, key=lambda t: t.kind)),
        ]
    )
    checksums = array("Q", (head.text_checksum for head, _ in chunks)).tobytes()
    head = _HEAD.pack(text_offset, sum(head.shape.text_size for head, _ in chunks))
    return pack_frame(FrameType.BUNDLE, head, pack_bytes(plain + checksums))


def check_bundle(
    frame: PackedFrame, chunks: Sequence[Bundled], members: Sequence[tuple[int, str]]
) -> None:
    """Raise unless the frame gives back what it was packed from."""
    bundle = Bundle(parse_envelope(parse_prefix(frame.envelope), frame.envelope).head, frame.body)
    if ([*map(bundle.chunk, range(bundle.chunk_count))], bundle.members) != ([*chunks], [*members]):
        raise DamagedError("it decodes to something else")


def parse_bundle_head(head: bytes) -> range:
    """The offsets of its text."""
    fields = FieldReader(head, "a bundle's head")
    offset, size = fields.unpack(_HEAD)
    fields.finish()
    return range(offset, offset + size)


class Bundle:
    """`members` are as for `pack_bundle`. A chunk is put together only when it is asked for."""

    def __init__(self, head: bytes, body: Buffer) -> None:
        plain = parse_bytes(body, "a bundle", MAX_BUNDLE_SIZE)
        fields, self.size = FieldReader(plain, "a bundle"), 16 * len(plain)
        self.chunk_count, member_count, numbers_size, names_size = fields.unpack(_PARTS)
        self._numbers = memoryview(parse_numbers(fields.take(numbers_size)))
        if self._numbers and not 0 <= min(self._numbers) <= max(self._numbers) < 1 << 32:
            raise DamagedError("a bundle has a number outside the format's limits")
        firsts, names = accumulate(self._take(member_count)), parse_names(fields.take(names_size))
        expect("the number of a bundle's names", len(names), member_count)
        self.members = list(zip(firsts, names, strict=True))
        check_range("a member's place", self.members[-1][0] if names else 0, 0, self.chunk_count)
        self._shapes = [self._take(self.chunk_count) for _ in Shape._fields]
        text = parse_bundle_head(head)
        self._offsets = list(accumulate(self._shapes[_TEXT_SIZE], initial=text.start))
        expect("the end of a bundle's text", self._offsets[-1], text.stop)
        self._track_starts = list(accumulate(self._take(self.chunk_count), initial=0))
        self._parse_tracks(fields)
        self._checksums = fields.take(8 * self.chunk_count).cast("Q")
        fields.finish()

    def number_at(self, text_offset: int) -> int:
        """How many of its chunks begin before this offset."""
        return bisect_left(self._offsets, text_offset, hi=self.chunk_count)

    def chunk(self, number: int) -> Bundled:
        check_range("a chunk's place in its bundle", number, 0, self.chunk_count - 1)
        tracks = range(*self._track_starts[number : number + 2])
        body = b"".join(self._payloads[track] for track in tracks)
        descriptions = (
            (self._kinds[t], self._codecs[t], self._symbols[t], self._sizes[t]) for t in tracks
        )
        place = self._offsets[number], self._checksums[number]
        counts = [column[number] for column in self._shapes]
        return Bundled(checked_head(*place, counts, descriptions, len(body)), body)

    def _parse_tracks(self, fields: FieldReader) -> None:
        self._kinds, self._codecs, blocks = (self._take(self._track_starts[-1]) for _ in range(3))
        if max(self._kinds, default=0) > 0xFF or max(self._codecs, default=0) > 0xFF:
            raise DamagedError("a track's kind or codec is not a byte")
        self._symbols = list(map(self._take, blocks))
        self._sizes = [
            symbols if codec_id == IDS["stored"] else self._take(len(symbols))
            for codec_id, symbols in zip(self._codecs, self._symbols, strict=True)
        ]
        expect("the count of a bundle's spare numbers", len(self._numbers), 0)
        self._payloads = {
            track: fields.take(sum(self._sizes[track]))
            for track in sorted(range(len(blocks)), key=self._kinds.__getitem__)
        }

    def _take(self, count: int) -> memoryview:
        if count > len(self._numbers):
            raise DamagedError("a bundle has too few numbers")
        taken, self._numbers = self._numbers[:count], self._numbers[count:]
        return taken
