"""Find an archive's parity with no help from its header or its index, which may both be lost."""

from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dnafmt.container.frame import MARKER, PREFIX_SIZE, parse_envelope, parse_prefix
from dnafmt.errors import DamagedError, UnsupportedError
from dnafmt.parity.groups import PARITY_FRAME, Group, parse_parity
from dnafmt.storage.base import Source

_START = MARKER + bytes([PARITY_FRAME])
_STEP, _LARGEST_FRAME = 1 << 23, 1 << 16


class FoundGroup(NamedTuple):
    group: Group
    frames: set[int]  # the numbers of those that are sound
    checksums: dict[int, "array[int]"]  # by stripe


def find_groups(source: Source) -> list[FoundGroup]:
    """The groups of which a frame is left, in order. None overlaps the next."""
    found: dict[Group, FoundGroup] = {}
    for offset, data in _candidates(source):
        with suppress(DamagedError, UnsupportedError):
            envelope = parse_envelope(parse_prefix(data[:PREFIX_SIZE]), data)
            group, number, checksums = parse_parity(envelope)
            body = data[envelope.prefix.envelope_size : group.frame_size]
            envelope.check_pages(0, body)
            # One that is out of its place belongs to an archive stored within this one.
            if offset == group.frame_offset(number) and len(body) == group.shard_size:
                entry = found.setdefault(group, FoundGroup(group, set(), {}))
                entry.frames.add(number)
                entry.checksums[number % group.stripes] = checksums
    groups: list[FoundGroup] = []
    for entry in found.values():
        if not groups or entry.group.start >= groups[-1].group.end:
            groups.append(entry)
    return groups


def _candidates(source: Source) -> Iterator[tuple[int, memoryview]]:
    for offset in range(0, source.size, _STEP):
        data, at = bytes(source.read(offset, min(_STEP + _LARGEST_FRAME, source.size - offset))), -1
        while 0 <= (at := data.find(_START, at + 1)) < _STEP:
            yield offset + at, memoryview(data)[at : at + _LARGEST_FRAME]
