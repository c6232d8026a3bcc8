"""The vectors of the codecs `placed`, `alike`, `mated` and `interleaved`."""

import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.bundle import Bundle, Bundled, pack_bundle
from dnafmt.container.frame import FrameType
from dnafmt.lookup.strands import reverse_complement
from dnafmt.tracks.model import lay_out
from tools.forge import rebuilt
from tools.vectors.samples import compress

Spoil = Callable[[bytes], bytes]


def _edited(rng: random.Random, read: str) -> str:
    at = rng.randrange(len(read))
    edits = "", "", "A", "GT", read[at], read[at], read[at], read[at], "N"
    return read[:at] + rng.choice(edits) + read[at + 1 :]


def _pairs(count: int, header: str) -> list[tuple[bytes, bytes]]:
    """Both strands, indels, trimmed reads, a chimera, reads of nothing known, and an empty one."""
    rng = random.Random(9)
    genome, pairs = "".join(rng.choices("ACGT", k=900)), []
    for number in range(count):
        fragment = rng.choice((str, reverse_complement))(genome[rng.randrange(600) :][:250])
        reads = [fragment[:90], reverse_complement(fragment)[: rng.choice((90, 90, 90, 71))]]
        reads = [_edited(rng, read) for read in reads]
        odd = {20: genome[:45] + genome[700:745], 21: "".join(rng.choices("ACGT", k=25)), 22: ""}
        reads[number % 2] = odd.get(number, reads[number % 2])
        first, second = (
            f"@{header.format(number=number, mate=mate, length=len(read))}\n"
            f"{read}\n+\n{'F' * len(read)}\n".encode()
            for mate, read in enumerate(reads, 1)
        )
        pairs.append((first, second))
    return pairs


def _two_files(
    pairs: list[tuple[bytes, bytes]], skip: int, size: int | None
) -> tuple[bytes, bytes]:
    texts = b"".join(first for first, _ in pairs[skip:]), b"".join(second for _, second in pairs)
    with tempfile.TemporaryDirectory() as folder:
        for mate, text in enumerate(texts, 1):
            Path(folder, f"x_{mate}.fq").write_bytes(text)
        archive = compress(folder, profile="small", chunk_size=size, attributes=False)
    return archive, b"".join(texts)


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    yield "codec-placed", *_two_files(_pairs(60, "r:{number} {mate}:N:0"), 0, None)
    yield "codec-mated", *_two_files(_pairs(90, "SRR1.{number}.{mate} length={length}"), 2, 6000)
    text = b"".join(map(b"".join, _pairs(60, "run1:{number}/{mate}")))
    yield "codec-interleaved", compress(text, profile="small", chunk_size=9000), text
    rng = random.Random(10)
    reads = ["".join(rng.choices("ACGT", k=160)) for _ in range(2)]
    while len(reads) < 100:
        left, right = rng.choices(reads, k=2)
        reads.append(_edited(rng, rng.choice((left, left, left[:80] + right[80:], left[3:-9]))))
    text = "".join(f">{number}\n{read}\n" for number, read in enumerate(reads)).encode()
    yield "codec-alike", compress(text, profile="small"), text


def with_payload(archive: bytes, codec: str, spoil: Spoil) -> bytes:
    """With the last payload of this codec changed, in an archive whose chunks are in one bundle."""

    def change(head: bytearray, body: bytearray) -> None:
        bundle = Bundle(bytes(head), bytes(body))
        chunks = [Bundled(*bundle.chunk(number)) for number in range(bundle.chunk_count)]
        last, old = chunks[-1]
        entries, new = lay_out(
            track._replace(payloads=[spoil(bytes(track.payloads[0]))])
            if track.codec_id == IDS[codec]
            else track
            for track in last.tracks_in(old)
        )
        chunks[-1] = Bundled(last._replace(tracks=entries), new)
        body[:] = pack_bundle(chunks[0][0].text_offset, chunks, bundle.members).body

    return rebuilt(archive, lambda type_, _: type_ == FrameType.BUNDLE, change)


def with_byte(at: int, value: int) -> Spoil:
    return lambda payload: payload[:at] + bytes([value]) + payload[at + 1 :]


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    for codec in ("placed", "alike", "mated", "interleaved"):
        longer = with_payload(valid[f"codec-{codec}"], codec, lambda payload: payload + b"\0")
        yield f"codec-{codec}-left-over", longer
    for codec, fault, spoil in (
        ("placed", "form", with_byte(1, 6)),
        ("placed", "missing-part", with_byte(3, 4)),
        ("placed", "address-bits", with_byte(17, 36)),
        ("alike", "op-count", with_byte(11, 1)),
        ("mated", "other-family", with_byte(0, 2)),
        ("interleaved", "phase", with_byte(0, 2)),
        ("interleaved", "within-itself", with_byte(5, IDS["interleaved"])),
    ):
        archive = valid["codec-placed" if codec == "mated" else f"codec-{codec}"]
        yield f"codec-{codec}-{fault}", with_payload(archive, codec, spoil)
    for codec, kind in (("placed", SharedKind.READ_PLACES), ("mated", SharedKind.READ_NAMES)):
        overstated = rebuilt(
            valid["codec-placed"],
            lambda type_, head: type_ == FrameType.SHARED and head[0] == kind,  # noqa: B023
            lambda head, _: head.__setitem__(10, 200),
        )
        yield f"codec-{codec}-offers-too-many", overstated
