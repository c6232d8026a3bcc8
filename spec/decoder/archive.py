"""The order of frames, members and the footer (format.md, sections 2, 3.4, 7.6, 11 and 12)."""

from .appends import goes_on
from .bundles import read_bundle
from .chunks import Chunk, read_chunk
from .frames import (
    BUNDLE,
    CHUNK,
    FOOTER,
    INDEX,
    MEMBER,
    NAMES,
    RETIRED_FOOTER,
    SHARED,
    Frame,
    read_file_header,
    read_frame,
)
from .index import Part, check_index
from .reader import Reader, require, require_skippable
from .shared import Shared
from .tracks import chunk_text


class Contents:
    """What the member, shared, chunk and bundle frames so far hold."""

    def __init__(self, version: int) -> None:
        self.shared = Shared(version)
        self.chunks: list[Chunk] = []
        self.members: dict[bytes, int] = {}  # each name, and the number of chunks before it
        self.text = bytearray()

    def add(self, frame: Frame) -> None:
        """Decode the next frame."""
        if frame.type == CHUNK:
            self.add_chunk(read_chunk(frame))
        elif frame.type == SHARED:
            self.shared.add(frame)
        elif frame.type == MEMBER:
            require(not frame.body, "a member frame has a body")
            is_first = frame.offset == 20
            require(bool(self.members) or is_first, "a collection begins with another frame")
            self.add_member(frame.head, len(self.chunks))
        else:
            self.add_bundle(frame)

    def add_chunk(self, chunk: Chunk) -> None:
        """Add a chunk's text."""
        require(chunk.text_offset == len(self.text), "a chunk's text offset is wrong")
        self.text += chunk_text(chunk, self.shared)
        self.chunks.append(chunk)

    def add_member(self, name: bytes, chunks_before: int) -> None:
        """Add a member, whose name must fit beside the others."""
        check_name(name)
        require(name not in self.members, "two members have the same name")
        require(
            not any(name.startswith(m + b"/") or m.startswith(name + b"/") for m in self.members),
            "a member's name is the folder of another",
        )
        self.members[name] = chunks_before

    def add_bundle(self, frame: Frame) -> None:
        """Add the members and chunks that a bundle stands for."""
        bundle = read_bundle(frame)
        require(bundle.text_offset == len(self.text), "a bundle's text offset is wrong")
        for name, chunks_before in bundle.members:
            require(bool(self.members), "a collection's first member is in a bundle")
            self.add_member(name, len(self.chunks) + chunks_before)
        for chunk in bundle.chunks:
            self.add_chunk(chunk)


def decode(archive: bytes) -> bytes:
    """Return the archive's whole text, or raise FormatError."""
    file = Reader(archive, "the archive")
    version, flags = read_file_header(file)
    contents = Contents(version)
    parts: list[Part] = []
    while True:
        frames, index = read_frames(file, version)
        footer = read_frame(file)
        check_footer(footer, version, flags, index)
        for frame in frames:
            contents.add(frame)
        parts.append(
            Part(index, len(contents.chunks), len(contents.shared.frames), len(contents.members))
        )
        if version == 1:
            file.finish()
        if version == 1 or not goes_on(file, footer):
            break
    check_index(parts, version, contents.chunks, contents.shared.frames, contents.members)
    return bytes(contents.text)


def read_frames(file: Reader, version: int) -> tuple[list[Frame], Frame]:
    """Read up to the next index frame. Return the frames that give text, and it (section 2)."""
    frames = []
    names_began = False
    while (frame := read_frame(file)).type != INDEX:
        if frame.type in (MEMBER, SHARED, CHUNK) or (frame.type == BUNDLE and version >= 2):
            require(not names_began, "a frame that gives text follows a names frame")
            frames.append(frame)
        elif frame.type == NAMES:
            names_began = True
        else:
            require(frame.type != FOOTER, "the footer has no index before it")
            require_skippable(frame.type, "frame type")
    return frames, frame


def check_footer(footer: Frame, version: int, flags: int, index: Frame) -> None:
    """Check the frame after the index (section 7.6)."""
    is_retired = footer.type == RETIRED_FOOTER and version >= 2
    require(footer.type == FOOTER or is_retired, "the footer does not follow the index")
    require(not footer.body, "the footer has a body")
    head = Reader(footer.head, "the footer's head")
    require(head.u16() == version, "the footer's version is not the file header's")
    require(head.flags() == flags, "the footer's flags are not the file header's")
    require(head.rest() == index.reference(), "the footer does not refer to the index")


def check_name(stored: bytes) -> None:
    """Refuse what cannot be a member's name (section 3.4)."""
    require(len(stored) <= 4096, "a member's name is too long")
    name = stored.decode("utf-8", "surrogateescape")
    require(
        all(part not in ("", ".", "..") for part in name.split("/")),
        "a member's name is not a plain relative path",
    )
    require(
        "\\" not in name and "\0" not in name and name[1:2] != ":",
        "a member's name has a forbidden character",
    )
