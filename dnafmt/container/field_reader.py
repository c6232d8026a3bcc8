"""Take fixed-width fields from bytes that may be too few."""

from struct import Struct
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import DamagedError, UnsupportedError

SKIPPABLE = 0x80  # set in the tag of a frame, track or section that a reader may pass over


class FieldReader:
    """Takes fields from the front of `data`, which errors call `what`."""

    def __init__(self, data: Buffer, what: str) -> None:
        self.rest, self._what = memoryview(data), what

    def take(self, size: int) -> memoryview:
        if size > len(self.rest):
            raise DamagedError(f"{self._what} is {size - len(self.rest)} bytes too short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def unpack(self, layout: Struct) -> tuple[Any, ...]:
        return layout.unpack(self.take(layout.size))

    def finish(self) -> None:
        if self.rest:
            raise DamagedError(f"{self._what} is {len(self.rest)} bytes too long")


def check_range(what: str, value: int, lowest: int, highest: int) -> None:
    if not lowest <= value <= highest:
        raise DamagedError(f"{what} is {value}, outside the format's limits, {lowest} to {highest}")


def check_skippable(what: str, tag: int) -> None:
    """Refuse an unknown tag unless it is marked as skippable."""
    if not tag & SKIPPABLE:
        raise UnsupportedError(f"{what} {tag} is unknown; upgrade dnafmt")
