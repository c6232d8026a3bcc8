"""One chunk, to a frame and back: the pure functions that workers run."""

from collections.abc import Callable
from typing import NamedTuple

from xxhash import xxh3_64

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_head import ChunkHead, pack_chunk
from dnafmt.container.frame import Envelope, PackedFrame
from dnafmt.errors import DamagedError, located
from dnafmt.tracks.model import Content, Kind, Shape, Track
from dnafmt.tracks.profiles import Profile
from dnafmt.tracks.strays import Stray
from dnafmt.tracks.text_to_tracks import encode_text
from dnafmt.tracks.tracks_to_text import ChunkTracks


class EncodedChunk(NamedTuple):
    shape: Shape
    frame: PackedFrame
    headers: bytes
    letter_starts: bytes
    strays: tuple[Stray, ...] = ()


class SplitChunk(NamedTuple):
    """A chunk whose bases can still be coded otherwise."""

    text_offset: int
    text_checksum: int
    shape: Shape
    tracks: list[Track]
    headers: bytes
    letter_starts: bytes
    strays: tuple[Stray, ...]

    @property
    def bases(self) -> Track | None:
        return self.tracks[-1] if self.tracks[-1].kind == Kind.BASES else None

    def with_bases(self, bases: Track) -> "SplitChunk":
        return self._replace(tracks=[*self.tracks[:-1], bases])

    def framed(self) -> EncodedChunk:
        frame = pack_chunk(self.text_offset, self.text_checksum, self.shape, self.tracks)
        return EncodedChunk(self.shape, frame, self.headers, self.letter_starts, self.strays)


class ChunkJob(NamedTuple):
    load: Callable[[], Buffer]
    text_offset: int
    entry_state: int
    content: Content
    profile: Profile

    def split(self) -> SplitChunk:
        text = self.load()
        encoded = encode_text(text, self.entry_state, self.content, self.profile)
        return SplitChunk(self.text_offset, checksum(text), *encoded)


class StoredChunk(NamedTuple):
    """A chunk frame whose envelope has been checked, but not yet its body."""

    place: str
    envelope: Envelope
    head: ChunkHead
    body: Buffer
    shared: Shared
    bases: Buffer | None = None  # if a GPU has decoded them

    def read(self, offset: int, size: int) -> memoryview:
        return memoryview(self.body)[offset : offset + size]

    def check(self) -> None:
        self.decode(scratch("text", self.head.shape.text_size))

    def decode(self, out: memoryview) -> memoryview:
        """Fill `out`, of the text's size, and return it."""
        with located(self.place):
            self.envelope.check_pages(0, self.body)
            tracks = ChunkTracks(self.head.shape, self.head.tracks, self.shared)
            tracks.decode_text(self.read, out, self.bases)
            check_text(self.head, out)
        return out


def check_text(head: ChunkHead, text: Buffer) -> None:
    if checksum(text) != head.text_checksum:
        raise DamagedError("it decodes to other text than was written")


def checksum(text: Buffer) -> int:
    state = xxh3_64()
    state.update(text)  # the one way to hash that lets other threads run meanwhile
    return state.intdigest()
