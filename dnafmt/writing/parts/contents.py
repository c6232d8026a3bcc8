"""A member as the joiner takes it: its chunks, each after the shared frames that it needs."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import POOL, SharedEntry, SharedKind, Unit
from dnafmt.writing.chunk_encoder import EncodedChunk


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
