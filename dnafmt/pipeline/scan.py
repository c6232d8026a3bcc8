"""Find the frames of an archive whose index cannot be used."""

from collections.abc import Iterator
from typing import NamedTuple

from dnafmt.container.chunk import ChunkHead, parse_chunk_head
from dnafmt.container.frame import (
    MARKER,
    PREFIX_SIZE,
    Envelope,
    FrameType,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.header import HEADER_SIZE
from dnafmt.errors import DamagedError, UnsupportedError
from dnafmt.storage import Source

_STEP = 1 << 20


class Found(NamedTuple):
    """A frame with a sound envelope. Its body has not been looked at."""

    offset: int
    envelope: Envelope
    head: ChunkHead | None  # a chunk's
    follows_gap: bool  # whether something unreadable comes directly before it


def scan(source: Source) -> list[Found]:
    """The frames that belong to this archive, in order.

    An archive stored within another has frames too, which show when the frame around them is lost.
    They give themselves away by a footer that is not at the end, or by text out of order.
    """
    kept: list[Found] = []
    runs, limit = list(_runs(source)), None
    for run in reversed(runs):
        heads = [found.head for found in run if found.head]
        end = heads[-1].text_offset + heads[-1].shape.text_size if heads else 0
        is_ended = any(found.envelope.prefix.type == FrameType.FOOTER for found in run)
        if not run[0].follows_gap:
            first_later = next((found.head.text_offset for found in kept if found.head), end)
            return run + (kept if first_later >= end and not is_ended else [])
        last = run[-1]
        is_inner = is_ended and last.offset + last.envelope.prefix.frame_size < source.size
        if not (is_inner and run is not runs[-1]) and (limit is None or end <= limit):
            kept, limit = run + kept, heads[0].text_offset if heads else limit
    return kept


def _runs(source: Source) -> Iterator[list[Found]]:
    """Series of frames that follow each other directly."""
    run: list[Found] = []
    offset, follows_gap = HEADER_SIZE, False
    while offset < source.size:
        found, size = _frame_at(source, offset, follows_gap=follows_gap)
        if found:
            run.append(found)
        elif run:
            yield run
            run = []
        # A body may have lost bytes, so its size is trusted only if a frame or the end follows.
        following = offset + size
        if size and (
            following == source.size or _frame_at(source, following, follows_gap=False)[1]
        ):
            offset, follows_gap = following, not found
            continue
        if run:
            yield run
        is_whole = found and _is_whole(source, found)
        run, follows_gap = [], True
        offset = _next_marker(source, following if is_whole else offset + 1)
    if run:
        yield run


def _frame_at(source: Source, offset: int, *, follows_gap: bool) -> tuple[Found | None, int]:
    """The frame, if its envelope is sound; and its size, if its prefix is, or else 0."""
    size = 0
    try:
        prefix = parse_prefix(_read_to_end(source, offset, PREFIX_SIZE))
        size = prefix.frame_size
        envelope = parse_envelope(prefix, _read_to_end(source, offset, prefix.envelope_size))
        head = parse_chunk_head(envelope) if prefix.type == FrameType.CHUNK else None
    except (DamagedError, UnsupportedError):
        return None, size
    return Found(offset, envelope, head, follows_gap), size


def _is_whole(source: Source, found: Found) -> bool:
    prefix = found.envelope.prefix
    body = _read_to_end(source, found.offset + prefix.envelope_size, prefix.body_size)
    try:
        found.envelope.check_pages(0, body)
    except DamagedError:
        return False
    return len(body) == prefix.body_size


def _read_to_end(source: Source, offset: int, size: int) -> bytes:
    size = min(size, source.size - offset)
    return bytes(source.read(offset, size)) if size > 0 else b""


def _next_marker(source: Source, offset: int) -> int:
    while offset < source.size:
        at = _read_to_end(source, offset, _STEP + len(MARKER)).find(MARKER)
        if at >= 0:
            return offset + at
        offset += _STEP
    return source.size
