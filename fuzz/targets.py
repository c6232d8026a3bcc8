"""What is fuzzed. Anything but a DnxError is a find.

That includes the plain IndexError that a kernel raises when it would reach outside a buffer.
"""

import io
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import dnafmt
from dnafmt import codecs
from dnafmt.codecs.protocol import SharingCodec
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Shared, SharedEntry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.frame import FrameType
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.errors import DnxWarning, ReadError
from dnafmt.execution.workers import Workers
from dnafmt.reading.salvage.stretches import Salvage
from dnafmt.storage import open_source
from dnafmt.tracks.model import Kind
from fuzz import growth, parity, populations, reads, sketches
from tools.forge import frames_of

VECTORS = sorted((Path(__file__).parents[1] / "spec" / "vectors" / "valid").glob("*.dnx"))
_CHECKSUMS = (
    "container.frame.checksum",
    "container.file_header.checksum",
    "reading.chunk_decoder.text_checksum",
    "writing.chunk_encoder.text_checksum",
)
# The codec, whether it is on the bases, the symbols; a shared frame's kind, codec, length, size.
_CODEC_CASE = struct.Struct("<B?HBBHH")


class Target(NamedTuple):
    run: Callable[[bytes], None]
    seeds: Callable[[], Iterator[bytes]]


@contextmanager
def ignoring_checksums() -> Iterator[None]:
    """Make every checksum 0, so that a changed archive gets as far as its meaning."""
    with ExitStack() as patches:
        for name in _CHECKSUMS:
            patches.enter_context(mock.patch(f"dnafmt.{name}", _zero))
        yield


def _zero(_data: object) -> int:
    return 0


class _Pipe(io.BytesIO):
    def seekable(self) -> bool:
        return False


def _compress(text: bytes, **options: object) -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=DnxWarning):
        dnafmt.compress(io.BytesIO(text), out, threads=1, raw=True, **options)  # type: ignore[arg-type]
    return out.getvalue()


def container(data: bytes) -> None:
    for read in (
        lambda: dnafmt.decompress(io.BytesIO(data), io.BytesIO(), 1),
        lambda: dnafmt.decompress(_Pipe(data), io.BytesIO(), 1),
        lambda: dnafmt.info(io.BytesIO(data)),
        lambda: list(Salvage(open_source(io.BytesIO(data))).decode(Workers(1))),
        lambda: _look_up_everything(dnafmt.Archive(io.BytesIO(data))),
    ):
        with suppress(dnafmt.DnxError):
            read()


def _look_up_everything(archive: dnafmt.Archive) -> None:
    for view in [archive, *map(archive.member, archive.members[:3])]:
        ordinals = [*range(len(view))[:4], *range(len(view))[-2:]]
        for record in map(view.__getitem__, ordinals):
            for attribute in ("header", "line_width", "quality"):
                with suppress(dnafmt.DnxError):
                    getattr(record, attribute)
            with suppress(dnafmt.DnxError):
                view.fetch(record.name, 1, 5000)
        view.fetch_many([(ordinal, 3, 3000) for ordinal in ordinals])


def _container_seeds() -> Iterator[bytes]:
    """The vectors' texts, written again under the checksums that are now in force."""
    for path in VECTORS:
        text, kind = path.with_suffix(".txt").read_bytes(), path.stem.split("-")
        if kind[0] == "codec" and kind[1] in codecs.selectable_names():
            yield _compress(text, codec=kind[1])
        elif path.stem in ("codec-paths", "codec-markov", "codec-paths-volume-pool"):
            yield _compress(text, profile="small")
        elif kind[0] == "profile":
            yield _compress(text, profile=kind[1], chunk_size=1999, index_reads=True, member="m")
        else:
            yield _compress(text, chunk_size=150 if kind[0] == "tiny" else None)


def codec(data: bytes) -> None:
    if len(data) < _CODEC_CASE.size:
        return
    codec_id, on_bases, count, kind, inner, length, size = _CODEC_CASE.unpack_from(data)
    body, payload = data[_CODEC_CASE.size :][:size], data[_CODEC_CASE.size + size :]
    shared, out = Shared(), memoryview(bytearray(count))
    shared.add(SharedEntry(kind, inner, 0, length), partial(bytes, body))
    with suppress(dnafmt.DnxError):
        chosen = codecs.by_id(codec_id).using(shared)
        chosen = codecs.for_bases(chosen) if on_bases else chosen
        chosen.decode(payload, out)
        assert chosen.takes_any_bytes or not bytes(out).strip(b"ACGT")
        part = memoryview(bytearray(count // 3))
        chosen.open(payload, count).read(count // 2, part)
        assert part == out[count // 2 :][: len(part)]


def _codec_seeds() -> Iterator[bytes]:
    seen = set()
    for path in VECTORS:
        entry, shared = SharedEntry(0, 0, 0, 0), b""
        with mock.patch("dnafmt.container.frame._unseal", return_value=0):
            frames = frames_of(path.read_bytes())
        for _, envelope, body in frames:
            if envelope.prefix.type == FrameType.SHARED and not shared:
                entry, shared = parse_shared_head(envelope.head, 2), body
            for track in (
                parse_chunk_head(envelope).tracks if envelope.prefix.type == FrameType.CHUNK else ()
            ):
                fields = track.codec_id, track.kind == Kind.BASES, track.symbol_starts[1]
                seen.add(track.codec_id)
                case = _CODEC_CASE.pack(
                    *fields, entry.kind, entry.codec_id, entry.length, len(shared)
                )
                yield case + shared + body[track.byte_starts[0] : track.byte_starts[1]]
    yield from (_CODEC_CASE.pack(*fields) + rest for fields, rest in populations.edits_seeds())
    # The others stand in bundles or shared frames, so they are given symbols of their own.
    for codec_id in set(IDS.values()) - seen:
        if not isinstance(chosen := codecs.by_id(codec_id), SharingCodec):
            symbols = (
                b"ACGTTGCAAC" * 40 if not chosen.takes_any_bytes else b"r:1 FF:,\nr:2 FFF,\n" * 20
            )
            case = _CODEC_CASE.pack(codec_id, False, len(symbols), 0, 0, 0, 0)
            yield case + bytes(chosen.encode(symbols))


def splitter(data: bytes) -> None:
    """The first byte chooses the chunks' size. Any text must come back, and serve lookups."""
    text, out = data[1:], io.BytesIO()
    archive = _compress(
        text, chunk_size=max(data[0], len(text) // 16, 1) if data and data[0] else None
    )
    dnafmt.decompress(io.BytesIO(archive), out, 1)
    assert out.getvalue() == text
    opened, whole = dnafmt.Archive(io.BytesIO(archive)), dnafmt.Archive(io.BytesIO(_compress(text)))
    if dnafmt.info(io.BytesIO(archive)).content == "FASTQ":  # malformed reads are framed by chunk
        for record in opened:
            with suppress(ReadError):
                _contents(record)
    else:
        assert list(map(_contents, opened)) == list(map(_contents, whole))


def _contents(record: dnafmt.Record) -> tuple[str, str]:
    return record.header, str(record)


def _splitter_seeds() -> Iterator[bytes]:
    for path in VECTORS:
        if path.stem.startswith("text-"):
            text = path.with_suffix(".txt").read_bytes()
            yield from (b"\0" + text[:600], b"\x21" + text[-200:], b"\7" + text[:120])


@cache
def _named() -> dnafmt.Archive:
    names = ("chr1", "chr1:1-5", "HLA:01:02", "{x}", "", "1", "é")
    return dnafmt.Archive(
        io.BytesIO(_compress("".join(f">{n}\nACGTACGTAC\n" for n in names).encode()))
    )


def regions(data: bytes) -> None:
    region = data.decode("utf-8", "surrogateescape")
    with suppress(dnafmt.DnxError):
        bases = _named().fetch(region=region)
        assert bases in "ACGTACGTAC"
        assert _named().fetch_many([region]) == [bases]


def _region_seeds() -> Iterator[bytes]:
    yield from (
        b"chr1",
        b"1:2-1,000",
        b"{chr1:1-5}:2.5k",
        b"HLA:01:02:-1e3",
        b"{{x}}:3-",
        "é:0".encode(),
    )


TARGETS = {
    "container": Target(container, _container_seeds),
    "codec": Target(codec, _codec_seeds),
    "attributes": Target(growth.attributes, growth.attributes_seeds),
    "bundle": Target(populations.bundle, populations.bundle_seeds),
    "sketches": Target(sketches.sketches, sketches.seeds),
    "parity": Target(parity.repair, parity.seeds),
    "paths": Target(populations.paths, populations.paths_seeds),
    "pairs": Target(reads.pairs, reads.pairs_seeds),
    "splitter": Target(splitter, _splitter_seeds),
    "regions": Target(regions, _region_seeds),
}
