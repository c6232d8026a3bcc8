"""Going through the frames in order, for the whole text (section 2)."""

from .blocks import CORE_CODECS
from .chunks import Chunk, read_chunk
from .footers import goes_on, read_footer
from .frames import (
    BUNDLE,
    CHUNK,
    FOOTER,
    HEADER_SIZE,
    INDEX,
    MEMBER,
    NAMES,
    RECIPES,
    SHARED,
    VERSION,
    Frame,
    Reference,
    read_file_header,
    read_frame,
    read_version,
)
from .index import LISTING, SHARED_FRAMES, IndexPart, all_parts, chunk_table
from .members import check_name
from .names import LARGEST_LISTING
from .reader import Reader, require, require_core, require_skippable
from .tracks import Tracks

CONTENTS_SINCE = {MEMBER: 1, CHUNK: 1, SHARED: 1, BUNDLE: 2}


class Decoder:
    """Reads an archive from its start, and keeps what the frames so far hold."""

    def __init__(self, archive: bytes) -> None:
        self.file = Reader(archive, "the archive")
        self.version = read_file_header(self.file)
        self.packing_codecs = CORE_CODECS
        self.chunks: list[Chunk] = []
        self.members: dict[bytes, int] = {}  # each name, and the number of chunks before it
        self.indexes: dict[Reference, Frame] = {}
        self.counts_before: dict[Reference, tuple[int, int]] = {}  # an index's chunks and members
        self.text = bytearray()

    def decode(self) -> bytes:
        """Return the archive's whole text."""
        while True:
            index = self.read_up_to_index()
            footer = read_frame(self.file)
            version, reference = read_footer(footer)
            require(version == self.version, "the footer's version is not the archive's")
            require(reference == index.reference, "the footer does not refer to the index")
            self.indexes[reference] = index
            self.counts_before[reference] = len(self.chunks), len(self.members)
            if not goes_on(self.file, footer, version):
                self.check_index(index)
                return bytes(self.text)

    def read_up_to_index(self) -> Frame:
        """Decode the contents before the next index frame, and return that."""
        names_began = False
        while True:
            frame = read_frame(self.file)
            if frame.type == RECIPES and self.version >= 3:
                require(not names_began, "a recipe frame follows a names frame")
                self.pass_recipes(frame)
                continue
            frame.body()  # its checksums hold even if it is passed over
            if frame.type == INDEX:
                return frame
            if frame.type in CONTENTS_SINCE and CONTENTS_SINCE[frame.type] <= self.version:
                require(not names_began, "a frame that gives text follows a names frame")
                self.add(frame)
            elif frame.type == VERSION:
                self.raise_version(read_version(frame, self.version))
            elif frame.type == NAMES:
                names_began = True
            else:
                require(frame.type != FOOTER, "the footer has no index before it")
                require_skippable(frame.type, "frame type")

    def add(self, frame: Frame) -> None:
        """Decode the next frame of the contents."""
        require_core(frame.type in (CHUNK, MEMBER), f"frame type {frame.type}")
        if frame.type == CHUNK:
            self.add_chunk(read_chunk(frame))
        else:
            require(frame.body_size == 0, "a member frame has a body")
            is_first = frame.reference.offset == HEADER_SIZE
            require(bool(self.members) or is_first, "a collection begins with another frame")
            self.add_member(frame.head, len(self.chunks))

    def raise_version(self, version: int) -> None:
        """Go on in this version."""
        self.version = version

    def pass_recipes(self, frame: Frame) -> None:
        """Pass over a recipe frame, which the text does not need."""

    def add_chunk(self, chunk: Chunk) -> None:
        """Add a chunk's text."""
        require(chunk.text_offset == len(self.text), "a chunk's text offset is wrong")
        self.text += self.tracks_of(chunk).text()
        self.chunks.append(chunk)

    def tracks_of(self, chunk: Chunk) -> Tracks:
        """Return what decodes a chunk's tracks."""
        return Tracks(chunk)

    def add_member(self, name: bytes, chunks_before: int) -> None:
        """Add a member, whose name must fit beside the others."""
        check_name(name, self.members)
        self.members[name] = chunks_before

    def index_at(self, reference: Reference) -> Frame:
        """Return an index frame that has been passed."""
        require(reference in self.indexes, "an earlier part is not an index frame")
        return self.indexes[reference]

    def check_index(self, last: Frame) -> None:
        """Refuse an index that is not the one that the frames give (section 7)."""
        content = self.chunks[0].content if self.chunks else 0
        require(last.head == bytes([content]), "the index's head is not the first chunk's content")
        first_chunk = first_member = start = 0
        parts = all_parts(IndexPart(last, self.version, self.packing_codecs), self.index_at)
        self.check_originals(parts)
        for part in parts:
            chunks, members = self.counts_before[part.frame.reference]
            rows = chunk_table(self.chunks[:chunks])[first_chunk:]
            require(part.rows() == rows, "the chunk table is wrong")
            expected = list(self.members.items())[first_member:members]
            require(part.members() == expected, "the list of members is wrong")
            self.check_shared_list(part, start)
            # Only lookups need the listing's payload, but its claim has a limit.
            if part.sections.get(LISTING):
                listing = Reader(part.sections[LISTING], "the listing")
                listing.u8()
                require(listing.u32() <= LARGEST_LISTING, "the listing has too many symbols")
            first_chunk, first_member, start = chunks, members, part.frame.reference.offset

    def check_originals(self, parts: list[IndexPart]) -> None:
        """Pass over the list of originals, which the text does not need."""

    def check_shared_list(self, part: IndexPart, start: int) -> None:
        """Refuse a part that does not list the shared frames between an offset and itself."""
        require(not part.symbols(SHARED_FRAMES), "the list of shared frames is wrong")


def decode(archive: bytes) -> bytes:
    """Return the whole text of an archive of the core level, or raise FormatError."""
    return Decoder(archive).decode()
