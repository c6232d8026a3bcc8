"""A member as the joiner takes it: its chunks, each after the shared frames that it needs."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs import registry
from dnafmt.codecs.protocol import SharingCodec
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError
from dnafmt.writing.chunk_encoder import EncodedChunk

_GRAMMAR_NUMBER = 4  # bytes


class Unit(NamedTuple):
    """Shared data that stands alone: a family, a grammar, or the one pool of version 1."""

    kind: str
    number: int = 0


POOL = Unit("pool")


class SharedFrame(NamedTuple):
    unit: Unit
    entry: SharedEntry
    body: Buffer


Step = SharedFrame | EncodedChunk


class Origin:
    """An archive or a part, within which units have their numbers."""

    def __init__(self, sketches: Mapping[int, bytes], *, shares: bool) -> None:
        self.sketches = sketches  # by family
        self.shares = shares  # whether it has any units
        self.new_numbers: dict[Unit, int] = {}


class Contents(NamedTuple):
    name: str | None  # None for the one text of an archive, or for more of the member before
    origin: Origin
    steps: Iterable[Step]


def unit_of_frame(entry: SharedEntry, frame_number: int) -> Unit:
    if entry.kind == SharedKind.GRAMMAR:
        return Unit("grammar", frame_number)
    return POOL if entry.kind == SharedKind.POOL else Unit("family", entry.family)


def points_into_shared(codec_id: int) -> bool:
    return isinstance(registry.by_id(codec_id), SharingCodec)


def unit_of_payload(codec_id: int, payload: Buffer) -> tuple[Unit, int]:
    """For a codec that points into shared data. Also return how many bytes name the unit."""
    if codec_id == registry.IDS["repeats"]:
        return POOL, 0
    if codec_id == registry.IDS["comrad"]:
        return Unit("grammar", int.from_bytes(payload[:_GRAMMAR_NUMBER], "little")), _GRAMMAR_NUMBER
    size = next((at + 1 for at, byte in enumerate(payload) if byte < 0x80), 0)
    if not size:
        raise DamagedError("a payload does not name its family")
    return Unit("family", parse_numbers(payload[:size])[0]), size


def name_of_unit(unit: Unit) -> bytes:
    """As a payload begins."""
    if unit.kind == "grammar":
        return unit.number.to_bytes(_GRAMMAR_NUMBER, "little")
    return b"" if unit.kind == POOL.kind else pack_numbers([unit.number])
