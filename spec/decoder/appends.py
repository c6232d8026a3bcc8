"""Where an archive that has grown in place ends (format.md, sections 12.1 and 12.2)."""

import struct

from .frames import APPEND, JOINT, MARKER, RETIRED_FOOTER, Frame
from .reader import Reader, checksum, require


def link(frame_type: int, offset: int) -> bytes:
    """Return the append frame or the joint that belongs at an offset."""
    prefix = MARKER + struct.pack("<BBHII", frame_type, 16, 0, 8, 0)
    sealed = prefix + struct.pack("<QQ", checksum(prefix), offset)
    return sealed + struct.pack("<Q", checksum(sealed))


def goes_on(file: Reader, footer: Frame) -> bool:
    """Take what follows a footer, and say whether the archive goes on after it."""
    append, joint = link(APPEND, file.position), link(JOINT, file.position)
    following = file.take(min(len(append), file.left()))
    if following == joint:
        return True
    if footer.type == RETIRED_FOOTER:
        require(following == append, "a retired footer is not followed by its append frame")
        return True
    require(append.startswith(following), "the archive has bytes left over")
    return False
