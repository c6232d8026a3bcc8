"""Frames of which only some pages pass their checks."""

from collections.abc import Callable

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.frame import (
    Envelope,
    FrameType,
    Reference,
    check_reference,
    parse_envelope,
    parse_prefix,
)
from dnafmt.errors import DamagedError, located
from dnafmt.storage.base import Source


class SoundPages:
    """Reads only those bytes of a body that pass their checks. With no envelope, all have."""

    def __init__(self, envelope: Envelope | None, body: Buffer) -> None:
        self._body = memoryview(body)
        self._bits = envelope.prefix.page_bits if envelope else 0
        self.faults: dict[int, str] = {}  # by page
        for page in range(len(envelope.page_checksums) if envelope else 0):
            assert envelope
            start = page << self._bits
            try:
                if start >= len(body):
                    raise DamagedError("it runs past the end of the file")
                envelope.check_pages(start, self._body[start : start + (1 << self._bits)])
            except DamagedError as error:
                self.faults[page] = str(error)

    def read(self, offset: int, size: int) -> memoryview:
        if self.faults and size:
            for page in range(offset >> self._bits, (offset + size - 1 >> self._bits) + 1):
                if page in self.faults:
                    raise DamagedError(self.faults[page])
        return self._body[offset : offset + size]


def read_unchecked(
    source: Source, reference: Reference, type_: FrameType
) -> tuple[Envelope, memoryview]:
    """A frame's checked envelope, and as much of its body as the file holds."""
    size = min(reference.size, source.size - reference.offset)
    data = memoryview(source.read(reference.offset, size) if size > 0 else b"")
    envelope = parse_envelope(parse_prefix(data), data)
    check_reference(envelope, reference, type_)
    return envelope, data[envelope.prefix.envelope_size :]


def shared_loader(source: Source, reference: Reference, entry: SharedEntry) -> Callable[[], Buffer]:
    """What loads a shared frame. One that is lost is read only once, however often it is needed."""
    fault = None

    def load() -> Buffer:
        nonlocal fault
        if fault is None:
            try:
                with located(f"the shared frame at byte {reference.offset}"):
                    return _usable_body(entry, *read_unchecked(source, reference, FrameType.SHARED))
            except DamagedError as error:
                fault = str(error)
        raise DamagedError(fault)

    return load


def _usable_body(entry: SharedEntry, envelope: Envelope, body: Buffer) -> Buffer:
    pages = SoundPages(envelope, body)
    if (
        pages.faults and entry.kind == SharedKind.VARIANT_BLOCKS
    ):  # each variant block is a stream of its own
        from dnafmt.codecs.bases.paths.variant_blocks import readable_variant_blocks

        return readable_variant_blocks(pages.read)
    return pages.read(0, envelope.prefix.body_size)
