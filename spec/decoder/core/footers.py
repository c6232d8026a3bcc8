"""The footer, and where an archive ends (sections 3.4 and 3.5)."""

import struct

from .frames import APPEND, FOOTER, JOINT, MARKER, RETIRED_FOOTER, Frame, Reference, read_reference
from .reader import Reader, checksum, require

FOOTER_SIZE = 56


def read_footer(footer: Frame) -> tuple[int, Reference]:
    """Check a footer, live or retired, and return its version and its reference to the index."""
    require(footer.type in (FOOTER, RETIRED_FOOTER), "the footer does not follow the index")
    require(footer.reference.size == FOOTER_SIZE, "the footer has the wrong size")
    head = Reader(footer.head, "the footer's head")
    version = head.u16()
    head.flags()
    index = read_reference(head)
    require(
        index.offset + index.size == footer.reference.offset,
        "the footer does not refer to the index",
    )
    return version, index


def link(frame_type: int, offset: int) -> bytes:
    """Return the append frame or the joint that belongs at an offset."""
    prefix = MARKER + struct.pack("<BBHII", frame_type, 16, 0, 8, 0)
    sealed = prefix + struct.pack("<QQ", checksum(prefix), offset)
    return sealed + struct.pack("<Q", checksum(sealed))


def goes_on(file: Reader, footer: Frame, version: int) -> bool:
    """Take what follows a footer, and say whether the archive goes on after it."""
    if version == 1:
        require(footer.type == FOOTER, "version 1 has no retired footer")
        file.finish()
        return False
    append, joint = link(APPEND, file.position), link(JOINT, file.position)
    following = file.take(min(len(append), file.left()))
    if following == joint:
        return True
    if footer.type == RETIRED_FOOTER:
        require(following == append, "a retired footer is not followed by its append frame")
        return True
    require(append.startswith(following), "the archive has bytes left over")
    return False
