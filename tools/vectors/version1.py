"""The vectors of version 1. Those of its `small` and `max` have outlived their encoders."""

import random
import struct
from collections.abc import Iterator
from typing import Any

from xxhash import xxh3_64_intdigest

from dnafmt.codecs import registry
from dnafmt.container.chunk_head import pack_chunk, parse_chunk_head
from dnafmt.container.file_header import HEADER_SIZE, MAGIC
from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.index import pack_footer
from dnafmt.tracks.model import Kind, Track
from tools.forge import frame_bytes, frames_of, reindexed, with_first, with_first_chunk
from tools.vectors.samples import compress, sample_texts


def _with_track(archive: bytes, kind: Kind, codec: str | None = None, extra: bytes = b"") -> bytes:
    """With the first chunk's track of this kind under another codec, or with more payload."""

    def change(head: bytearray, body: bytearray) -> None:
        envelope = next(
            frame for _, frame, _ in frames_of(archive) if frame.prefix.type == FrameType.CHUNK
        )
        parsed, tracks = parse_chunk_head(envelope), []
        for entry in parsed.tracks:  # each has one block, in archives this small
            count, codec_id = entry.symbol_starts[1], entry.codec_id
            payload: Any = bytes(body[slice(*entry.byte_starts)])
            if entry.kind == kind and codec:
                symbols = memoryview(bytearray(count))
                registry.by_id(codec_id).decode(payload, symbols)
                codec_id, payload = (
                    registry.IDS[codec],
                    registry.by_id(registry.IDS[codec]).encode(symbols),
                )
            tracks.append(
                Track(entry.kind, codec_id, [count], [payload + extra * (entry.kind == kind)])
            )
        frame = pack_chunk(parsed.text_offset, parsed.text_checksum, parsed.shape, tracks)
        head[:] = frames_of(bytes(HEADER_SIZE) + b"".join(frame))[0][1].head
        body[:] = frame.body

    return reindexed(with_first_chunk(archive, change))


def _with_header(archive: bytes, version: int, flags: int) -> bytes:
    fields = struct.pack("<8sHH", MAGIC, version, flags)
    return fields + struct.pack("<Q", xxh3_64_intdigest(fields)) + archive[HEADER_SIZE:]


def _with_frame(archive: bytes, type_: int) -> bytes:
    offset = frames_of(archive)[-2][0]
    return reindexed(archive[:offset] + frame_bytes(type_, b"head", b"body") + archive[offset:])


def with_field(archive: bytes, type_: FrameType, layout: str, at: int, value: Any) -> bytes:
    changed = with_first(type_, archive, lambda head, _: struct.pack_into(layout, head, at, value))
    return changed if type_ in (FrameType.INDEX, FrameType.FOOTER) else reindexed(changed)


def _add_skippable_track(head: bytearray, body: bytearray) -> None:
    head += struct.pack("<BBIII", 0xF0, 200, 1, 999_999, 4)
    body += b"more"


def _with_index_byte(archive: bytes, at: int) -> bytes:
    """With a bit of the index's body flipped, and the footer made to agree."""
    offset, envelope, body = frames_of(archive)[-2]
    changed = bytearray(body)
    changed[at] ^= 1
    index = pack_frame(FrameType.INDEX, envelope.head, changed)
    return archive[:offset] + b"".join((*index, *pack_footer(index.reference(offset), 1)))


def _family(unit: str, count: int) -> bytes:
    """Copies of `unit`, each with one more substitution than the last."""
    rng, letters, lines = random.Random(3), list(unit), [">family"]
    for _ in range(count):
        letters[rng.randrange(len(letters))] = rng.choice("ACGT")
        lines.append("".join(letters))
    return "\n".join([*lines, ""]).encode()


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    """Each vector's name, archive and text."""
    texts = sample_texts()
    dna, reads = texts["dna"], texts["reads"]
    for name, text in texts.items():
        yield f"text-{name}", compress(text), text
    for codec in registry.selectable_names():
        yield f"codec-{codec}", compress(dna, codec=codec), dna
    yield "codec-stored", _with_track(compress(dna), Kind.HEADERS, "stored"), dna
    yield "codec-fields", _with_track(compress(reads), Kind.HEADERS, "fields"), reads
    yield "codec-quality", _with_track(compress(reads), Kind.QUALITIES, "quality"), reads
    yield "profile-fast", compress(dna, chunk_size=1999), dna
    yield "profile-fast-reads", compress(reads, index_reads=True), reads
    # Enough for a far match, a full list of experts, several blocks and several pages.
    unit = "".join(random.Random(2).choices("ACGT", k=5000))
    far = f">far\n{unit}{unit[100:400]}{unit[4000:4300]}\n".encode()
    yield "codec-repeats-far", compress(far, codec="repeats"), far
    yield "codec-mix-family", compress(family := _family(unit[:100], 45), codec="mix"), family
    blocks = "".join(f">r{i}\n{unit[i:][:18]}\n" for i in range(1100)).encode()
    yield "blocks-and-pages", compress(blocks, codec="pack2"), blocks
    yield "codec-zstd-empty", compress(b">no bases\n", codec="zstd"), b">no bases\n"
    yield "skippable-track", reindexed(with_first_chunk(compress(dna), _add_skippable_track)), dna
    yield "tiny-chunks", compress(texts["layout"], chunk_size=29), texts["layout"]
    yield "skippable-frame", _with_frame(compress(dna), 0xF0), dna
    yield "ignorable-flag", _with_header(compress(dna), 1, 0x100), dna


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    plain, chunks, chunk = valid["codec-pack2"], valid["profile-fast"], FrameType.CHUNK
    kinds = {"stored": Kind.HEADERS, "fields": Kind.HEADERS, "quality": Kind.QUALITIES}
    for codec in list(registry.IDS)[: registry.LAST_OF_VERSION_1 + 1]:
        yield (
            f"codec-{codec}-left-over",
            _with_track(valid[f"codec-{codec}"], kinds.get(codec, Kind.BASES), extra=b"\1"),
        )
    yield "header-magic", b"\x88" + plain[1:]
    yield "header-version", _with_header(plain, 2, 0)
    yield "header-flag", _with_header(plain, 1, 1)
    yield "frame-type", _with_frame(plain, 0x70)
    yield "chunk-offset", with_field(plain, chunk, "<Q", 0, 1)
    yield "chunk-text-checksum", with_field(plain, chunk, "<Q", 8, 0)
    yield "chunk-content", with_field(plain, chunk, "B", 16, 99)
    yield "chunk-too-large", with_field(plain, chunk, "<I", 19, 2**26 + 1)
    yield "chunk-lead-letters", with_field(plain, chunk, "<I", 27, 1)
    yield "chunk-track-kind", with_field(plain, chunk, "B", 39, 0x70)
    yield "chunk-codec", with_field(plain, chunk, "B", 40, 200)
    yield "chunk-track-too-long", with_field(plain, chunk, "<I", 45, 2**32 - 1)
    first, second, third = (offset for offset, _, _ in frames_of(chunks)[:3])
    yield (
        "chunk-order",
        chunks[:first] + chunks[second:third] + chunks[first:second] + chunks[third:],
    )
    for type_, name in (
        (chunk, "text-dna"),
        (FrameType.NAMES, "text-many"),
        (FrameType.SHARED, "codec-comrad"),
        (FrameType.INDEX, "text-dna"),
    ):
        offset, envelope, _ = next(f for f in frames_of(valid[name]) if f[1].prefix.type == type_)
        damaged = bytearray(valid[name])
        damaged[offset + envelope.prefix.frame_size - 1] ^= 1
        yield f"{type_.name.lower()}-page-checksum", bytes(damaged)
    yield "shared-kind", with_field(valid["codec-repeats"], FrameType.SHARED, "B", 0, 9)
    yield "shared-start", with_field(valid["codec-repeats"], FrameType.SHARED, "<Q", 2, 4)
    yield "shared-rule-count", with_field(valid["codec-comrad"], FrameType.SHARED, "<I", 10, 999)
    yield (
        "shared-too-long",
        with_field(valid["codec-repeats"], FrameType.SHARED, "<I", 10, 2**26 + 4),
    )
    yield "member-name", with_field(valid["collection"], FrameType.MEMBER, "4s", 0, b"../a")
    yield (
        "member-not-in-index",
        with_field(valid["collection"], FrameType.MEMBER, "4s", 0, b"x.fa"),
    )
    yield "index-of-another", plain[: frames_of(plain)[-2][0]] + chunks[frames_of(chunks)[-2][0] :]
    yield "index-chunk-table", _with_index_byte(plain, 5 + 32)  # the first row's front size
    yield "index-shared-list", _with_index_byte(valid["codec-repeats"], -20)
    collection = valid["collection"]
    yield (
        "member-not-first",
        reindexed(collection[:HEADER_SIZE] + frame_bytes(0xF0, b"") + collection[HEADER_SIZE:]),
    )
    yield "footer-reference", with_field(plain, FrameType.FOOTER, "<Q", 4, HEADER_SIZE)
    yield "footer-missing", plain[: frames_of(plain)[-1][0]]
    yield "footer-followed", plain + plain


def large() -> Iterator[tuple[str, bytes, bytes]]:
    # The tables of `mix` reach their full orders only past two million bases.
    text = _family("".join(random.Random(4).choices("ACGT", k=2000)), 1060)
    yield "codec-mix", compress(text, codec="mix"), text
