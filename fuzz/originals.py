"""Recipe frames and the list of originals, unpacked so that they may take any size.

An input's pieces are a byte that chooses an archive, one that chooses a recipe frame or the list,
and what that then holds.
"""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import count

import dnafmt
from dnafmt.codecs.general.stored import Stored
from dnafmt.container.frame import MAX_BODY_SIZE, FrameType
from dnafmt.container.index import IndexSection
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.places import open_source
from fuzz import archives
from fuzz.in_memory import VALID
from tools.forge import frames_of, rebuilt, with_section

_VECTORS = "recipes-single", "version-raised", "recipes-bundled"


@cache
def _parts(vector: str) -> tuple[bytes, list[bytes]]:
    """The archive; and its list, and then what each recipe frame holds."""
    archive = (VALID / f"{vector}.dnx").read_bytes()
    index = read_index(open_source(io.BytesIO(archive)))[0]
    bodies = [body for _, e, body in frames_of(archive) if e.prefix.type == FrameType.RECIPES]
    packed = index.sections[IndexSection.ORIGINALS], *bodies
    return archive, [bytes(parse_bytes(data, "", MAX_BODY_SIZE)) for data in packed]


def originals(data: bytes) -> None:
    archive, parts = _parts(_VECTORS[sum(data[:1]) % len(_VECTORS)])
    chosen, packed, numbers = sum(data[1:2]) % len(parts), pack_bytes(data[2:], Stored()), count(1)

    def replace(_head: bytearray, body: bytearray) -> None:
        body[:] = packed

    if chosen:
        archive = rebuilt(
            archive,
            lambda type_, _: type_ == FrameType.RECIPES and next(numbers) == chosen,
            replace,
        )
    else:
        archive = with_section(archive, IndexSection.ORIGINALS, lambda _: packed)
    archives.read(archive)
    archives.rewrite(archive)
    with suppress(dnafmt.DnxError):
        dnafmt.decompress(io.BytesIO(archive), io.BytesIO(), 1, member="*")


def seeds() -> Iterator[bytes]:
    for number, vector in enumerate(_VECTORS):
        for part, data in enumerate(_parts(vector)[1]):
            yield bytes([number, part]) + data
