"""The order of frames, members and the footer (format.md, sections 2, 3.4 and 7.6)."""

from .chunks import Chunk, read_chunk
from .frames import (
    CHUNK,
    FOOTER,
    INDEX,
    MEMBER,
    NAMES,
    SHARED,
    VERSION,
    Frame,
    read_file_header,
    read_frame,
)
from .index import check_index
from .reader import Reader, require, require_skippable
from .shared import Shared
from .tracks import chunk_text


def decode(archive: bytes) -> bytes:
    """Return the archive's whole text, or raise FormatError."""
    frames, index = read_frames(archive)
    chunks: list[Chunk] = []
    shared = Shared()
    members: dict[bytes, int] = {}  # each name, and the number of chunks before it
    text = bytearray()
    for frame in frames:
        if frame.type == CHUNK:
            chunk = read_chunk(frame)
            require(chunk.text_offset == len(text), "a chunk's text offset is wrong")
            text += chunk_text(chunk, shared)
            chunks.append(chunk)
        elif frame.type == SHARED:
            shared.add(frame)
        elif frame.type == MEMBER:
            require(bool(members) or frame.offset == 20, "a collection begins with another frame")
            name = member_name(frame)
            require(name not in members, "two members have the same name")
            require(
                not any(a.startswith(b + b"/") for m in members for a, b in ((m, name), (name, m))),
                "a member's name is the folder of another",
            )
            members[name] = len(chunks)
    check_index(index, chunks, shared.frames, members)
    return bytes(text)


def read_frames(archive: bytes) -> tuple[list[Frame], Frame]:
    """Return the member, shared and chunk frames, and the index frame (section 2)."""
    file = Reader(archive, "the archive")
    flags = read_file_header(file)
    frames = []
    names_began = False
    while (frame := read_frame(file)).type != INDEX:
        if frame.type in (MEMBER, SHARED, CHUNK):
            require(not names_began, "a member, shared or chunk frame follows a names frame")
            frames.append(frame)
        elif frame.type == NAMES:
            names_began = True
        else:
            require(frame.type != FOOTER, "the footer has no index before it")
            require_skippable(frame.type, "frame type")
    check_footer(read_frame(file), flags, index=frame)
    file.finish()
    return frames, frame


def check_footer(footer: Frame, flags: int, index: Frame) -> None:
    """Check the frame after the index (section 7.6)."""
    require(footer.type == FOOTER, "the footer does not follow the index")
    require(not footer.body, "the footer has a body")
    head = Reader(footer.head, "the footer's head")
    require(head.u16() == VERSION, "the footer's version is not the file header's")
    require(head.flags() == flags, "the footer's flags are not the file header's")
    require(head.rest() == index.reference(), "the footer does not refer to the index")


def member_name(frame: Frame) -> bytes:
    """Check a member frame, and return its name (section 3.4)."""
    require(not frame.body, "a member frame has a body")
    require(len(frame.head) <= 4096, "a member's name is too long")
    name = frame.head.decode("utf-8", "surrogateescape")
    require(
        all(part not in ("", ".", "..") for part in name.split("/")),
        "a member's name is not a plain relative path",
    )
    require(
        "\\" not in name and "\0" not in name and name[1:2] != ":",
        "a member's name has a forbidden character",
    )
    return frame.head
