"""Any text must come back from any profile, and serve the same lookups."""

import io
from collections.abc import Iterator
from contextlib import suppress

import dnafmt
from dnafmt.errors import ReadError
from fuzz.in_memory import VECTORS, Pipe, compress, decompress, text_of


def round_trip(profile: str, data: bytes) -> None:
    """The first byte chooses the chunks' size."""
    text = data[1:]
    chunk_size = max(data[0], len(text) // 8, 1) if data and data[0] else None
    archive = compress(text, profile=profile, chunk_size=chunk_size)
    assert decompress(archive) == decompress(archive, Pipe) == text
    opened, whole = dnafmt.Archive(io.BytesIO(archive)), dnafmt.Archive(io.BytesIO(compress(text)))
    if dnafmt.info(io.BytesIO(archive)).content == "FASTQ":  # malformed reads are framed by chunk
        for record in opened:
            with suppress(ReadError):
                _contents(record)
        with suppress(ReadError):
            list(opened.reads())
    else:
        expected = list(map(_contents, whole))
        assert list(map(_contents, opened)) == expected
        assert [tuple(entry[1:]) for entry in opened.sequences()] == expected


def _contents(record: dnafmt.Record) -> tuple[str, str]:
    return record.header, str(record)


def seeds() -> Iterator[bytes]:
    for path in VECTORS:
        if path.stem.startswith("text-"):
            text = text_of(path.stem)
            yield from (b"\0" + text[:600], b"\x21" + text[-200:], b"\7" + text[:120])
    for vector in ("codec-interleaved", "codec-alike", "codec-qmix", "codec-rapid"):
        yield b"\0" + text_of(vector)[:2000]
