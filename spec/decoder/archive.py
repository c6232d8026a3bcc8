"""The core level's decoder, with bundles, shared frames and all the codecs (sharing.md)."""

import struct

from .blocks import AllTracks, all_codecs
from .bundles import read_bundle
from .core.chunks import Chunk
from .core.decoding import Decoder
from .core.frames import BUNDLE, SHARED, Frame
from .core.index import SHARED_FRAMES, IndexPart
from .core.reader import read_table, require
from .shared import Shared, read_shared_head


class FullDecoder(Decoder):
    """Reads any archive from its start."""

    def __init__(self, archive: bytes) -> None:
        super().__init__(archive)
        self.shared = Shared(self.version)
        self.raise_version(self.version)

    def raise_version(self, version: int) -> None:
        """Go on in this version."""
        self.version = self.shared.version = version
        self.packing_codecs = all_codecs(Shared(version))  # which see no shared frame

    def add(self, frame: Frame) -> None:
        """Decode the next frame of the contents."""
        if frame.type == BUNDLE:
            self.add_bundle(frame)
        elif frame.type == SHARED:
            self.shared.add(frame)
        else:
            super().add(frame)

    def tracks_of(self, chunk: Chunk) -> AllTracks:
        """Return what decodes a chunk's tracks."""
        return AllTracks(chunk, self.shared)

    def add_bundle(self, frame: Frame) -> None:
        """Add the members and chunks that a bundle stands for."""
        bundle = read_bundle(frame, self.packing_codecs)
        require(bundle.text_offset == len(self.text), "a bundle's text offset is wrong")
        for name, chunks_before in bundle.members:
            require(bool(self.members), "a collection's first member is in a bundle")
            self.add_member(name, len(self.chunks) + chunks_before)
        for chunk in bundle.chunks:
            self.add_chunk(chunk)

    def check_shared_list(self, part: IndexPart, start: int) -> None:
        """Refuse a part that does not list the shared frames between an offset and itself."""
        end, symbols = part.frame.reference.offset, part.symbols(SHARED_FRAMES)
        frames = [f for f in self.shared.frames if start < f.reference.offset < end]
        if self.version == 1:
            listed = symbols == b"".join(struct.pack("<QIQ", *f.reference) + f.head for f in frames)
        else:
            rows = [(*f.reference, *read_shared_head(f, self.version)) for f in frames]
            listed = read_table(symbols, 9) == rows
        require(listed, "the list of shared frames is wrong")


def decode(archive: bytes) -> bytes:
    """Return the archive's whole text, or raise FormatError."""
    return FullDecoder(archive).decode()
