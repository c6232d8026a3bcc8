"""Find the frames of an archive whose index cannot be used."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from dnafmt.container.bundle import parse_bundle_head
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.file_header import HEADER_SIZE
from dnafmt.container.frame import (
    FOOTERS,
    MARKER,
    PREFIX_SIZE,
    Envelope,
    FrameType,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.growth import OPENING_SIZE, goes_on
from dnafmt.container.index import parse_footer
from dnafmt.errors import DamagedError, UnsupportedError
from dnafmt.storage.base import Source

_STEP = 1 << 20


class FoundFrame(NamedTuple):
    """A frame with a sound envelope. Its body has not been looked at."""

    offset: int
    envelope: Envelope
    text: range | None  # the offsets of a chunk's or a bundle's text
    follows_gap: bool  # whether something unreadable comes directly before it

    @property
    def type(self) -> int:
        return self.envelope.prefix.type

    @property
    def end(self) -> int:
        return self.offset + self.envelope.prefix.frame_size


def scan(source: Source) -> list[FoundFrame]:
    """The frames that belong to this archive, in order.

    An archive stored within another has frames too, which show when the frame around them is lost.
    They give themselves away by a footer that is out of its place, or by text out of order.
    """
    runs = list(_runs(source))
    trusted = runs.pop(0) if runs and not runs[0][0].follows_gap else []
    for number, found in enumerate(trusted):
        # What follows a footer out of place, or one of version 1, is another file.
        if _is_foreign_footer(found) or (found.type in FOOTERS and _version_in(found) == 1):
            return trusted[: number + 1]
    later: list[FoundFrame] = []
    floor, ceiling = _text_range(trusted).stop, None
    for run in reversed(runs):
        text = _text_range(run)
        is_in_order = not text or (
            floor <= text.start and (ceiling is None or text.stop <= ceiling)
        )
        if is_in_order and (run is runs[-1] or not any(map(_is_foreign_footer, run))):
            later, ceiling = run + later, text.start if text else ceiling
    return _until_the_end(source, trusted + later)


def ends_the_archive(source: Source, found: FoundFrame) -> bool:
    """Whether this is a live footer with nothing after it, or only an unfinished append."""
    if found.type != FrameType.FOOTER:
        return False
    try:
        following = _read_to_end(source, found.end, OPENING_SIZE)
        return not goes_on(found.type, found.end, following, _version_in(found))
    except (DamagedError, UnsupportedError):
        return False


def _until_the_end(source: Source, frames: list[FoundFrame]) -> list[FoundFrame]:
    ends = (n + 1 for n, found in enumerate(frames) if ends_the_archive(source, found))
    return frames[: next(ends, None)]


def _version_in(footer: FoundFrame) -> int:
    return int.from_bytes(footer.envelope.head[:2], "little")


def _is_foreign_footer(found: FoundFrame) -> bool:
    with suppress(DamagedError, UnsupportedError):
        if found.type in FOOTERS:
            index, _ = parse_footer(found.envelope.head)
            return index.offset + index.size != found.offset
    return False


def _text_range(run: list[FoundFrame]) -> range:
    texts = [found.text for found in run if found.text]
    return range(texts[0].start, texts[-1].stop) if texts else range(0)


def _runs(source: Source) -> Iterator[list[FoundFrame]]:
    """Series of frames that follow each other directly."""
    run: list[FoundFrame] = []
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


def _frame_at(source: Source, offset: int, *, follows_gap: bool) -> tuple[FoundFrame | None, int]:
    """The frame, if its envelope is sound; and its size, if its prefix is, or else 0."""
    size = 0
    try:
        prefix = parse_prefix(_read_to_end(source, offset, PREFIX_SIZE))
        size = prefix.frame_size
        envelope = parse_envelope(prefix, _read_to_end(source, offset, prefix.envelope_size))
        text = _text_in(envelope)
    except (DamagedError, UnsupportedError):
        return None, size
    return FoundFrame(offset, envelope, text, follows_gap), size


def _text_in(envelope: Envelope) -> range | None:
    if envelope.prefix.type == FrameType.CHUNK:
        head = parse_chunk_head(envelope)
        return range(head.text_offset, head.text_offset + head.shape.text_size)
    return parse_bundle_head(envelope.head) if envelope.prefix.type == FrameType.BUNDLE else None


def _is_whole(source: Source, found: FoundFrame) -> bool:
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
