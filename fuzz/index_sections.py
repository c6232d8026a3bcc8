"""The last index of a sound archive, whose sections may take any size and their cells any value.

An input's pieces are a byte that chooses the archive, and then each section's tag and contents.
Those are unpacked, and the cells of tables are eight bytes each.
"""

import struct
from collections.abc import Iterator
from functools import cache

from dnafmt.codecs.general.stored import Stored
from dnafmt.container.frame import MAX_BODY_SIZE, FrameType, pack_frame
from dnafmt.container.index import IndexSection, pack_footer, parse_index_frame
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from fuzz import archives
from fuzz.in_memory import VALID
from fuzz.mutators import SEPARATOR
from tools.forge import frames_of

_VECTORS = "families-in-turn", "append-small", "append-text", "append-joints", "codec-alike"
_WIDTHS = {IndexSection.CHUNKS.value: 8, IndexSection.SHARED.value: 9}
_PACKED = (
    *_WIDTHS,
    IndexSection.MEMBERS,
    IndexSection.LISTING,
    IndexSection.ATTRIBUTES,
    IndexSection.FILE_SIZES,
)


@cache
def _parts(vector: str) -> tuple[bytes, bytes, dict[int, bytes]]:
    """What comes before the index, and its head and sections."""
    archive = (VALID / f"{vector}.dnx").read_bytes()
    offset, envelope, body = frames_of(archive)[-2]
    frame = parse_index_frame(envelope.head, body, envelope.reference(offset), 2)
    return archive[:offset], envelope.head, {t: bytes(data) for t, data in frame.sections.items()}


def index(data: bytes) -> None:
    choice, *pieces = data.split(SEPARATOR)
    front, head, _ = _parts(_VECTORS[sum(choice) % len(_VECTORS)])
    body = b"".join(_section(piece[0], piece[1:]) for piece in pieces if piece)
    frame = pack_frame(FrameType.INDEX, head, body)
    archive = b"".join([front, *frame, *pack_footer(frame.reference(len(front)), 2)])
    archives.read(archive)
    archives.rewrite(archive)


def _section(tag: int, data: bytes) -> bytes:
    if width := _WIDTHS.get(tag):
        data = pack_table(memoryview(data[: len(data) - len(data) % (8 * width)]).cast("Q"), width)
    if tag in _PACKED:
        data = pack_bytes(data, Stored())
    return struct.pack("<BI", tag, len(data)) + data


def seeds() -> Iterator[bytes]:
    for number, vector in enumerate(_VECTORS):
        pieces = [bytes([number])]
        for tag, stored in _parts(vector)[2].items():
            data = bytes(parse_bytes(stored, "", MAX_BODY_SIZE)) if tag in _PACKED else stored
            if tag in _WIDTHS:
                data = parse_table(data, _WIDTHS[tag]).tobytes()
            pieces.append(bytes([tag]) + data)
        yield SEPARATOR.join(pieces)
