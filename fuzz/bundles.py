"""Targets for what lies under a general codec, where mutating a whole archive seldom reaches."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from unittest import mock

import dnafmt
from dnafmt.codecs.bases.paths import Paths
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.container.bundle import Bundle
from dnafmt.container.frame import Envelope, FrameType
from dnafmt.container.packed_lists import parse_bytes
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.reading.chunk_decoder import StoredChunk
from tools.forge import frames_of

_VALID = Path(__file__).parents[1] / "spec" / "vectors" / "valid"
_BUNDLE_HEAD = 16
_PATHS_CASE = struct.Struct("<HH")  # the bases, and the size of the list of pieces


@cache
def frames_in(vector: str, type_: FrameType) -> list[tuple[Envelope, bytes]]:
    with mock.patch("dnafmt.container.frame._unseal", return_value=0):
        frames = frames_of((_VALID / f"{vector}.dnx").read_bytes())
    return [(envelope, body) for _, envelope, body in frames if envelope.prefix.type == type_]


def shared_frames_in(vector: str) -> list[tuple[SharedEntry, bytes]]:
    return [(parse_shared_head(e.head, 2), body) for e, body in frames_in(vector, FrameType.SHARED)]


def bundle(data: bytes) -> None:
    """A bundle's head, and then what its body holds."""
    plain, shared = data[_BUNDLE_HEAD:], Shared()
    for entry, body in shared_frames_in("bundle-collection"):
        shared.add(entry, partial(bytes, body))
    with suppress(dnafmt.DnxError):
        opened = Bundle(data[:_BUNDLE_HEAD], struct.pack("<BI", 0, len(plain)) + plain)
        for number in range(opened.chunk_count):
            StoredChunk("", None, *opened.chunk(number), shared).check()


def bundle_seeds() -> Iterator[bytes]:
    for envelope, body in frames_in("bundle-collection", FrameType.BUNDLE):
        yield envelope.head + parse_bytes(body, "a bundle", 1 << 24)


def paths(data: bytes) -> None:
    """A list of pieces and a frame of panels, over a sound backbone."""
    if len(data) < _PATHS_CASE.size:
        return
    (count, size), rest, shared = _PATHS_CASE.unpack_from(data), data[_PATHS_CASE.size :], Shared()
    for entry, body in shared_frames_in("codec-paths"):
        shared.add(entry, partial(bytes, rest[size:] if entry.kind == SharedKind.PANELS else body))
    out, part = memoryview(bytearray(count)), memoryview(bytearray(count // 3))
    with suppress(dnafmt.DnxError):
        block = Paths(shared).open(rest[:size], count)
        block.read(0, out)
        assert not bytes(out).strip(b"ACGTacgt")
        block.read(count // 2, part)
        assert part == out[count // 2 :][: len(part)]


def paths_seeds() -> Iterator[bytes]:
    ((envelope, body),) = frames_in("codec-paths", FrameType.BUNDLE)
    head, payloads = Bundle(envelope.head, body).chunk(0)
    _, _, (count,), (pieces,) = head.tracks_in(payloads)[-1]
    yield _PATHS_CASE.pack(count, len(pieces)) + pieces + shared_frames_in("codec-paths")[-1][1]


def edits_seeds() -> Iterator[tuple[tuple[int, ...], bytes]]:
    """For the target of all codecs: the fields of a case, and the pool and payload that follow."""
    (pool, bases), (segment, edits) = shared_frames_in("codec-rapid")
    shared = SharedKind.POOL, pool.codec_id, pool.length, len(bases)
    yield (segment.codec_id, True, segment.length, *shared), bases + edits
