"""Small chunks and their members, gathered until they are written as one bundle."""

from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.chunk_table import Row
from dnafmt.container.frame import PackedFrame, Reference
from dnafmt.container.members import MemberRow

# A lookup decodes a whole bundle.
LARGEST_BUNDLED, _BUNDLE_SIZE, _MOST_BUNDLED = 1 << 16, 1 << 18, 1 << 10


class OpenBundle:
    """`text` is the offsets of its chunks' text, which begins at `text_offset`."""

    def __init__(self, text_offset: int) -> None:
        self.text, self._size = range(text_offset, text_offset), 0
        self._chunks: list[tuple[Row, ChunkHead, bytes]] = []
        self._members: list[MemberRow] = []

    @property
    def is_full(self) -> bool:
        return self._size >= _BUNDLE_SIZE or len(self._chunks) == _MOST_BUNDLED

    def add_chunk(self, row: Row, head: ChunkHead, body: bytes, frame_size: int) -> None:
        self._chunks.append((row, head, body))
        self._size += frame_size
        self.text = range(self.text.start, self.text.stop + head.shape.text_size)

    def add_member(self, name: str) -> None:
        self._members.append((len(self._chunks), name))
        self._size += len(name)

    def checked_frame(self) -> PackedFrame:
        from dnafmt.container.bundle import Bundled, check_bundle, pack_bundle

        chunks = [Bundled(head, body) for _, head, body in self._chunks]
        frame = pack_bundle(self.text.start, chunks, self._members)
        check_bundle(frame, chunks, self._members)
        return frame

    def rows(self, frame: Reference) -> bytes:
        """Its chunks' rows of the chunk table, once it is written there."""
        return b"".join(Row(*row[:4], 0, *frame).pack() for row, _, _ in self._chunks)
