"""The vectors of what is legal, but which the writer makes only of large inputs, or never.

The writer is steered to make them of small texts. tests/spec/test_rarities.py shows that each holds
what it is named for.
"""

import random
from array import array
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

from dnafmt.codecs.bases.blend.blend_codec import Blend
from dnafmt.codecs.bases.markov import Markov
from dnafmt.codecs.bases.paths.alignment.aligner import AlignedPath, Aligner
from dnafmt.codecs.bases.paths.variants import (
    ARRIVE,
    LEAVE,
    SKIP,
    SUBSTITUTE,
    address_after,
    address_of,
    kind_of,
    make_variant,
)
from dnafmt.codecs.bases.repeats.rapid import Rapid, encode_rapidly
from dnafmt.codecs.legacy import repeat_stage
from dnafmt.codecs.reads.placed import scripting
from dnafmt.codecs.reads.placed.ops import FRESH, JUMP, KIND_BITS, OP_SIZE
from dnafmt.codecs.reads.placed.script import encode_script
from dnafmt.container.chunk_table import pack_chunk_table
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import IndexSection, pack_footer, pack_index, parse_index_frame
from dnafmt.container.shared_frames import pack_shared_rows, parse_shared_head
from dnafmt.lookup.strands import reverse_complement
from tools.forge import frames_of
from tools.vectors.samples import compress, sample_texts

# The window of each path in turn. Window 4 has no path, and no two have the same number.
_WINDOWS = (5, 2, 3, 5, 2, 5, 5, 2, 5)
_POOL_SEGMENT = 512  # bases, so that a short pool has several


def _bases(rng: random.Random, count: int) -> str:
    return "".join(rng.choices("ACGT", k=count))


def _fasta(sequences: list[str]) -> bytes:
    return "".join(f">s{i}\n{sequence}\n" for i, sequence in enumerate(sequences)).encode()


def _relatives(count: int) -> bytes:
    """A root, and mosaics of it and one founder, with bases changed, lost and replaced."""
    rng = random.Random(11)
    root = [_bases(rng, 150) for _ in range(12)]
    edits = [("A", 1), ("", 7), ("GATTACA", 30), ("C", 1)] * 3
    founder = [
        part[:70] + new + part[70 + lost :] for part, (new, lost) in zip(root, edits, strict=True)
    ]
    mosaics = [
        [edited if rng.random() < 0.8 else part for part, edited in zip(root, founder, strict=True)]
        for _ in range(count - 1)
    ]
    return _fasta(["".join(parts) for parts in (root, founder, *mosaics)])


def _with_paths(text: bytes, change: Callable[[AlignedPath], AlignedPath]) -> bytes:
    """With each path changed that is more than a plain copy."""
    paths_of = Aligner.paths_of

    def changed_paths(*arguments: Any) -> Iterator[AlignedPath]:
        return (change(path) if len(path.variants) > 1 else path for path in paths_of(*arguments))

    with mock.patch.object(Aligner, "paths_of", changed_paths):
        return compress(text, profile="small")


def _several_variant_blocks() -> tuple[bytes, bytes]:
    """A window only predicts where its paths begin, so a short backbone will do."""
    text, windows = _relatives(len(_WINDOWS)), iter(_WINDOWS)
    return _with_paths(text, lambda path: path._replace(window=next(windows))), text


def _leaving(path: AlignedPath) -> AlignedPath:
    """Each skip as the writer gives a far one; and a `leave` alone before each substitution."""
    variants = array("q")
    for variant in path.variants:
        leave = make_variant(address_of(variant), LEAVE, 0)
        if kind_of(variant) == SKIP:
            variants.extend((leave, make_variant(address_after(variant), ARRIVE, 0)))
        elif kind_of(variant) == SUBSTITUTE:
            variants.extend((leave, variant))
        else:
            variants.append(variant)
    return path._replace(variants=memoryview(variants))


def _late_fresh_ops() -> tuple[bytes, bytes]:
    """Reads that begin with unknown bases, and chimeras, with `fresh` in place of every `jump`."""
    rng = random.Random(12)
    genome = _bases(rng, 700)

    def stretch(length: int) -> str:
        taken = genome[rng.randrange(len(genome) - length) :][:length]
        return reverse_complement(taken) if rng.random() < 0.5 else taken

    reads = []
    for _ in range(12):
        reads += [stretch(120) for _ in range(4)]
        reads += [_bases(rng, 25) + stretch(95), stretch(60) + stretch(60)]
    text = "".join(f"@{i}\n{read}\n+\n{'F' * len(read)}\n" for i, read in enumerate(reads)).encode()

    def encode_without_jumps(ops: memoryview, *rest: Any) -> bytes:
        for at in range(0, len(ops), OP_SIZE):
            if ops[at] % (1 << KIND_BITS) == JUMP:
                ops[at] += FRESH - JUMP
        return encode_script(ops, *rest)

    with mock.patch.object(scripting, "encode_script", encode_without_jumps):
        return compress(text, profile="small"), text


def _rapid_segment() -> tuple[bytes, bytes]:
    """New bases, and then one far copy: only the second list has anything."""
    unit = _bases(random.Random(13), 1200)
    text = _fasta([unit + reverse_complement(unit)])
    with mock.patch("dnafmt.codecs.bases.paths.backbone_blocks._LARGE", 0):
        return compress(text, profile="small"), text


def _rapid_blocks() -> tuple[bytes, bytes]:
    """Chunks of new bases, of their other strand with substitutions, and of no bases at all."""
    unit = _bases(random.Random(14), 600)
    relative = "".join(base if at % 90 != 45 else "A" for at, base in enumerate(unit))
    text = _fasta([unit, reverse_complement(relative), "N" * len(unit)])
    with mock.patch.multiple(repeat_stage, Repeats=Rapid, encode_edits=encode_rapidly):
        return _restated(compress(text, codec="repeats", chunk_size=len(text) // 3), 2), text


def _restated(archive: bytes, version: int) -> bytes:
    """An archive of version 1, with the index of version 2 and this version at both ends."""
    *frames, (offset, envelope, body), _ = frames_of(archive)
    old = parse_index_frame(envelope.head, body, envelope.reference(offset), 1)
    shared = [
        (frame.reference(at), parse_shared_head(frame.head, 2))
        for at, frame, _ in frames
        if frame.prefix.type == FrameType.SHARED
    ]
    sections = {
        IndexSection.CHUNKS: pack_chunk_table(bytes(old.section(IndexSection.CHUNKS)), 2),
        IndexSection.SHARED: pack_shared_rows(shared, 2),
    }
    index = pack_index(old.content, sections)
    ending = b"".join((*index, *pack_footer(index.reference(offset), version)))
    return pack_header(version) + archive[HEADER_SIZE:offset] + ending


def _pools_in_version_1() -> dict[str, bytes]:
    """By the pool's codec. They are sound, but for stating a version that lacks it."""
    archives = {}
    for codec in (Markov, Blend):
        with (
            mock.patch.object(repeat_stage, "Order4", codec),
            mock.patch.object(codec, "block_size", _POOL_SEGMENT),
        ):
            archives[codec.name] = compress(sample_texts()["dna"], codec="repeats")
    return archives


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    yield "codec-paths-several-panels", *_several_variant_blocks()
    yield "codec-paths-leave", _with_paths(text := _relatives(4), _leaving), text
    yield "codec-placed-late-fresh", *_late_fresh_ops()
    yield "codec-rapid-empty-lists", *_rapid_segment()
    yield "codec-rapid-empty-lists-in-chunks", *_rapid_blocks()
    for codec, archive in _pools_in_version_1().items():
        yield f"codec-repeats-{codec}-pool", _restated(archive, 2), sample_texts()["dna"]


def invalid(_valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    pools = _pools_in_version_1()
    yield "header-version-3", _restated(pools["markov"], 3)
    for codec, archive in pools.items():
        yield f"shared-{codec}-pool-in-version-1", archive
