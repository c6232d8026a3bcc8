"""Find an archive's last footer, which ends the file unless an append is unfinished."""

from contextlib import suppress
from itertools import count

from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import (
    FOOTERS,
    PREFIX_SIZE,
    Envelope,
    FrameType,
    Reference,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.growth import OPENING_SIZE, goes_on, hinted_end
from dnafmt.container.index import FOOTER_SIZE, parse_footer
from dnafmt.errors import DamagedError
from dnafmt.storage.base import Source

_MOST_REMOTE_STEPS = 64  # each is a request, and with no hint the file is almost surely cut


def find_footer(source: Source) -> tuple[Reference, int]:
    """Where the index is, and the version."""
    footer, end = _footer_before(source, source.size), source.size
    if footer and footer.prefix.type == FrameType.FOOTER:
        return _parse_in_place(footer, end)
    check_header(source.peek(HEADER_SIZE))  # whose version may have been raised since
    if footer:  # which is retired, so this raises that the file is cut short
        goes_on(footer.prefix.type, end, b"", parse_footer(footer.head)[1])
    with suppress(DamagedError):
        return footer_at(source, _end_before_unfinished_append(source))
    raise DamagedError(
        "it does not end with a footer: it is cut short, damaged, or followed by other data"
    )


def footer_at(source: Source, end: int) -> tuple[Reference, int]:
    """The index's reference and the version, of the archive as it was when it ended at `end`."""
    if footer := _footer_before(source, end):
        return _parse_in_place(footer, end)
    raise DamagedError(f"no footer ends at byte {end}")


def is_passed_from_a_pipe(source: Source, end: int) -> bool:
    """Whether a reader that comes from the start goes on after the footer that ends at `end`."""
    footer = _footer_before(source, end)
    following = _read_some(source, end, OPENING_SIZE)
    return footer is not None and goes_on(footer.prefix.type, end, following, 2)


def _end_before_unfinished_append(source: Source) -> int:
    last = _read_some(source, max(source.size - OPENING_SIZE, 0), OPENING_SIZE)
    hint = hinted_end(last)
    offset = hint - FOOTER_SIZE if hint and _footer_before(source, hint) else HEADER_SIZE
    for _ in range(_MOST_REMOTE_STEPS) if source.is_remote else count():
        prefix = parse_prefix(_read_some(source, offset, PREFIX_SIZE))
        offset += prefix.frame_size
        if prefix.type in FOOTERS:
            following = _read_some(source, offset, OPENING_SIZE)
            if not goes_on(prefix.type, offset, following, footer_at(source, offset)[1]):
                return offset
    raise DamagedError("no footer is near")


def _footer_before(source: Source, end: int) -> Envelope | None:
    if not FOOTER_SIZE <= end <= source.size:
        return None
    data = source.read(end - FOOTER_SIZE, FOOTER_SIZE)
    try:
        envelope = parse_envelope(parse_prefix(data), data)
    except DamagedError:
        return None
    return envelope if envelope.prefix.type in FOOTERS else None


def _parse_in_place(footer: Envelope, end: int) -> tuple[Reference, int]:
    (index, version), offset = parse_footer(footer.head), end - FOOTER_SIZE
    if index.offset + index.size != offset:
        raise DamagedError(
            f"its footer belongs at byte {index.offset + index.size} but is at {offset}; "
            "bytes were lost or added, or archives were joined with cat"
        )
    return index, version


def _read_some(source: Source, offset: int, size: int) -> bytes:
    size = min(size, source.size - offset)
    return bytes(source.read(offset, size)) if size > 0 else b""
