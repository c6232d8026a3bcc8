"""The vectors of bundles, and of the codecs `paths`, `markov` and `blend`."""

import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.frame import FrameType
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from dnafmt.lookup.strands import reverse_complement
from tools.forge import Change, rebuilt
from tools.vectors.samples import compress, sample_texts


def _collection(members: dict[str, bytes], profile: str) -> tuple[bytes, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in members.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(text)
        return compress(folder, profile=profile, attributes=False), b"".join(
            members[n] for n in sorted(members)
        )


def _fasta(sequences: list[str]) -> bytes:
    return "".join(f">s{i}\n{sequence}\n" for i, sequence in enumerate(sequences)).encode()


def _relatives() -> bytes:
    """Every kind of variant, on both strands, and mosaics of earlier paths."""
    rng = random.Random(5)
    root = "".join(rng.choices("ACGT", k=6000))
    founders = []
    for _ in range(3):
        parts = [root[at : at + 150] for at in range(0, len(root), 150)]
        founders.append(
            [rng.choice((p, p, p[1:], "T" + p[1:], "GA" + p, p.lower())) for p in parts]
        )
    people = [
        "".join(part for at in (0, 10, 20, 30) for part in rng.choice(founders)[at : at + 10])
        for _ in range(4)
    ]
    inserted = root[:1500] + "".join(rng.choices("ACGT", k=90)) + root[1500:]
    inverted = root[:1700] + reverse_complement(root[1700:2000]) + root[2000:]
    turned = list(map(reverse_complement, people[:1] + people[2:3]))
    return _fasta([root, *people, inserted, inverted, inserted, *turned, "acgtnnNNac"])


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    texts, rng = sample_texts(), random.Random(6)
    members = {
        "a.fa": texts["dna"],
        "b/empty": b"",
        "b/prose": texts["prose"],
        "c.fa": texts["dna"],
    }
    yield "bundle-collection", *_collection(members | {"z": b""}, "small")
    yield (
        "bundle-tiny-chunks",
        compress(texts["dna"], profile="small", chunk_size=199),
        texts["dna"],
    )
    yield "codec-paths", compress(relatives := _relatives(), profile="small"), relatives
    skewed = _fasta(["".join(rng.choices("AAACGGTT", k=12_000))])
    yield "codec-markov", compress(skewed, profile="small"), skewed
    unit = "".join(rng.choices("ACGT", k=400))
    copies = ("".join(b if rng.random() < 0.96 else b + "A" for b in unit) for _ in range(5))
    repeated = _fasta(["".join(copies) + reverse_complement(unit)])
    yield "codec-paths-volume-pool", compress(repeated, profile="small"), repeated
    with mock.patch("dnafmt.codecs.bases.paths.backbone_blocks._LARGE", 0):
        yield "codec-rapid", compress(repeated, profile="small"), repeated
    yield "codec-blend", compress(repeated, profile="max"), repeated


def large() -> Iterator[tuple[str, bytes, bytes]]:
    """Several windows, and far moves. A short unit keeps the archive small."""
    rng = random.Random(7)
    unit = "".join(rng.choices("ACGT", k=700))
    genome = "".join(unit[rng.randrange(300) :] for _ in range(2500))
    relative = genome[:300_000] + "T" + genome[1_200_000:1_300_000].lower() + genome[300_005:]
    text = _fasta([genome, relative, reverse_complement(relative)])
    yield "codec-paths", compress(text, profile="small"), text


def _is_shared(kind: SharedKind) -> Callable[[int, bytes], bool]:
    return lambda type_, head: type_ == FrameType.SHARED and head[0] == kind


def _is_bundle(type_: int, _head: bytes) -> bool:
    return type_ == FrameType.BUNDLE


def _within_bundle(change: Callable[[bytearray], object]) -> Change:
    def change_body(_head: bytearray, body: bytearray) -> None:
        plain = bytearray(parse_bytes(bytes(body), "a bundle", 1 << 24))
        change(plain)
        body[:] = pack_bytes(bytes(plain))

    return change_body


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    paths, bundled = valid["codec-paths"], valid["bundle-collection"]
    backbone, variant_blocks = (
        _is_shared(SharedKind.BACKBONE),
        _is_shared(SharedKind.VARIANT_BLOCKS),
    )
    for codec in ("markov", "blend", "rapid"):
        longer = rebuilt(valid[f"codec-{codec}"], backbone, lambda _, body: body.extend(bytes(4)))
        yield f"codec-{codec}-left-over", longer
    yield "codec-paths-left-over", rebuilt(paths, variant_blocks, lambda _, body: body.append(0))
    yield (
        "codec-paths-other-batch",
        rebuilt(paths, variant_blocks, lambda head, _: head.__setitem__(18, 1)),
    )
    yield (
        "codec-paths-other-family",
        rebuilt(paths, backbone, lambda head, _: head.__setitem__(14, 1)),
    )
    yield (
        "codec-paths-segment-start",
        rebuilt(paths, backbone, lambda head, _: head.__setitem__(2, 4)),
    )
    yield "bundle-text-size", rebuilt(bundled, _is_bundle, lambda head, _: head.__setitem__(8, 0))
    for name, change in {
        "left-over": lambda plain: plain.append(0),
        "member-count": lambda plain: plain.__setitem__(4, plain[4] - 1),
        "text-checksum": lambda plain: plain.__setitem__(-1, plain[-1] ^ 1),
    }.items():
        yield f"bundle-{name}", rebuilt(bundled, _is_bundle, _within_bundle(change))
