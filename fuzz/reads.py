"""A target for pairs of reads, whose blocks lie partly in shared frames and partly in bundles."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import dnafmt
from dnafmt.codecs.reads.mated import Mated
from dnafmt.codecs.reads.placed import Placed
from dnafmt.codecs.shared_data import Shared, SharedKind
from dnafmt.container.bundle import Bundle
from dnafmt.container.frame import FrameType
from dnafmt.tracks.model import Kind
from fuzz.populations import frames_in, shared_frames_in

_VECTOR = "codec-placed"
_PIECES = (Kind.HEADERS, Kind.BASES, SharedKind.READ_NAMES, SharedKind.READ_PLACES)


def _second_mates() -> list[tuple[int, bytes]]:
    """The symbol count and the payload of their names, and of their bases."""
    ((envelope, body),) = frames_in(_VECTOR, FrameType.BUNDLE)
    head, payloads = Bundle(envelope.head, body).chunk(1)
    tracks = (track for track in head.tracks_in(payloads) if track.kind in _PIECES[:2])
    return [(track.symbols[0], bytes(track.payloads[0])) for track in tracks]


def pairs(data: bytes) -> None:
    """The first byte says which piece the others take the place of."""
    piece, shared = data[0] % len(_PIECES) if data else 0, Shared()
    for entry, body in shared_frames_in(_VECTOR):
        is_replaced = piece >= 2 and entry.kind == _PIECES[piece]
        shared.add(entry, partial(bytes, data[1:] if is_replaced else body))
    count, payload = _second_mates()[piece % 2]
    codec = (Mated, Placed)[piece % 2](shared)
    out, part = memoryview(bytearray(count)), memoryview(bytearray(count // 3))
    with suppress(dnafmt.DnxError):
        block = codec.open(payload if piece >= 2 else data[1:], count)
        block.read(0, out)
        assert codec.takes_any_bytes or not bytes(out).strip(b"ACGT")
        block.read(count // 2, part)
        assert part == out[count // 2 :][: len(part)]


def pairs_seeds() -> Iterator[bytes]:
    bodies = {entry.kind: body for entry, body in shared_frames_in(_VECTOR)}
    pieces = [payload for _, payload in _second_mates()] + [bodies[kind] for kind in _PIECES[2:]]
    return (bytes([number]) + piece for number, piece in enumerate(pieces))
