"""A bundle on its own, so that its size may change, which it cannot within an archive."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial

import dnafmt
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.bundle import Bundle
from dnafmt.container.frame import FrameType
from dnafmt.container.packed_lists import parse_bytes
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.reading.chunk_decoder import StoredChunk
from fuzz.in_memory import VALID
from tools.forge import frames_of

_HEAD_SIZE = 16


@cache
def _frames(type_: FrameType) -> list[tuple[bytes, bytes]]:
    frames = frames_of((VALID / "bundle-collection.dnx").read_bytes())
    return [(envelope.head, body) for _, envelope, body in frames if envelope.prefix.type == type_]


def bundle(data: bytes) -> None:
    """A bundle's head, and then what its body holds."""
    plain, shared = data[_HEAD_SIZE:], Shared()
    for head, body in _frames(FrameType.SHARED):
        shared.add(parse_shared_head(head, 2), partial(bytes, body))
    with suppress(dnafmt.DnxError):
        opened = Bundle(data[:_HEAD_SIZE], struct.pack("<BI", 0, len(plain)) + plain)
        for number in range(opened.chunk_count):
            with suppress(dnafmt.DnxError):
                StoredChunk("", None, *opened.chunk(number), shared).check()


def seeds() -> Iterator[bytes]:
    for head, body in _frames(FrameType.BUNDLE):
        yield head + parse_bytes(body, "a bundle", 1 << 24)
