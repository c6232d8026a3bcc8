"""One chunk, from its frame to its text: the pure function that workers run."""

from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.checksums import text_checksum
from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.frame import Envelope
from dnafmt.errors import DamagedError, located
from dnafmt.tracks.tracks_to_text import ChunkTracks


class WrongTextError(DamagedError):
    """A chunk's pages are sound, but its text does not have the checksum of the original."""


class StoredChunk(NamedTuple):
    """A chunk whose head is checked. One from a bundle has no envelope, and a checked body."""

    place: str
    envelope: Envelope | None
    head: ChunkHead
    body: Buffer
    shared: Shared
    bases: Buffer | None = None  # if a GPU has decoded them

    def read(self, offset: int, size: int) -> memoryview:
        return memoryview(self.body)[offset : offset + size]

    def check_pages(self) -> None:
        if self.envelope:
            self.envelope.check_pages(0, self.body)

    def check(self) -> None:
        self.decode(scratch("text", self.head.shape.text_size))

    def decode(self, out: memoryview) -> memoryview:
        """Fill `out`, of the text's size, and return it."""
        with located(self.place):
            self.check_pages()
            tracks = ChunkTracks(self.head.shape, self.head.tracks, self.shared)
            check_text(self.head, out, tracks.decode_text(self.read, out, self.bases))
        return out


def check_text(head: ChunkHead, text: Buffer, known_checksum: int | None = None) -> None:
    if (text_checksum(text) if known_checksum is None else known_checksum) != head.text_checksum:
        raise WrongTextError("it decodes to other text than was written")
