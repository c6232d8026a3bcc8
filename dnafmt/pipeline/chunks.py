"""One chunk, to a frame and back: the pure functions that workers run."""

from collections.abc import Callable
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.container.chunk import ChunkHead, pack_chunk
from dnafmt.container.frame import Envelope, PackedFrame
from dnafmt.errors import DamagedError, located
from dnafmt.tracks.decode import ChunkTracks
from dnafmt.tracks.encode import encode_text
from dnafmt.tracks.model import Content
from dnafmt.tracks.profiles import Profile


class EncodedChunk(NamedTuple):
    frame: PackedFrame
    headers: bytes
    letter_starts: bytes


class ChunkJob(NamedTuple):
    load: Callable[[], Buffer]
    text_offset: int
    entry_state: int
    content: Content
    profile: Profile

    def encode(self) -> EncodedChunk:
        text = self.load()
        shape, tracks, *records = encode_text(text, self.entry_state, self.content, self.profile)
        return EncodedChunk(pack_chunk(self.text_offset, checksum(text), shape, tracks), *records)


class StoredChunk(NamedTuple):
    """A chunk frame whose envelope has been checked, but not yet its body."""

    place: str
    envelope: Envelope
    head: ChunkHead
    body: Buffer

    def decode(self, out: memoryview) -> memoryview:
        """Fill `out`, of the text's size, and return it."""
        body = memoryview(self.body)
        with located(self.place):
            self.envelope.check_pages(0, body)
            tracks = ChunkTracks(self.head.shape, self.head.tracks)
            tracks.decode_text(lambda offset, size: body[offset : offset + size], out)
            check_text(self.head, out)
        return out


def check_text(head: ChunkHead, text: Buffer) -> None:
    if checksum(text) != head.text_checksum:
        raise DamagedError("it decodes to other text than was written")
