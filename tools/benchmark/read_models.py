"""The codecs for qualities and names, each alone, beside those of version 1."""

import time
from collections.abc import Iterator
from pathlib import Path

from dnafmt.codecs import registry
from dnafmt.codecs.protocol import GuidedCodec
from dnafmt.tracks import profiles
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content, Kind
from dnafmt.tracks.split import SplitText, guide_of, split
from tools.benchmark.bench import Bench, print_table

_CODECS = {Kind.QUALITIES: ("quality", "qtree", "qmix"), Kind.HEADERS: ("lzma", "fields", "names")}


def models(bench: Bench) -> None:
    paths = [*sorted(bench.corpus.glob("*.fq")), *sorted(bench.corpus.glob("shotgun/*1.fq"))]
    columns = ["File", "Codec", "Bytes", "Bits a symbol", "ns to encode it", "ns to decode it"]
    for kind in _CODECS:
        rows = (row for path in paths for row in _rows(path, kind))
        print_table(f"The {kind.name.lower()} of each file's first chunk", columns, rows)


def _rows(path: Path, kind: Kind) -> Iterator[tuple[object, ...]]:
    profile = profiles.with_read_models(profiles.small(), is_max=False)
    with path.open("rb") as file:
        text = file.read(profile.chunk_size)
    lines = split(text, LINE_START, Content.FASTQ, profile.reads_per_block)
    for name in _CODECS[kind]:
        yield path.name, name, *_measure(name, lines, kind)


def _measure(name: str, lines: SplitText, kind: Kind) -> tuple[int, float, float, float]:
    codec, blocks = registry.by_id(registry.IDS[name]), lines.parts()[kind]
    codec.decode(codec.encode(b"AB"), memoryview(bytearray(2)))  # loads its kernels
    size, encoding, decoding = 0, 0, 0
    for number, block in enumerate(blocks):
        if isinstance(codec, GuidedCodec):
            per_block = lines.shape.sections_per_block
            codec = codec.guided_by(guide_of(lines.letters, lines.letter_starts, per_block, number))
        out, started = memoryview(bytearray(len(block))), time.process_time_ns()
        payload, encoded = codec.encode(block), time.process_time_ns()
        codec.decode(payload, out)
        encoding, decoding = (
            encoding + encoded - started,
            decoding + time.process_time_ns() - encoded,
        )
        if out != block:
            raise AssertionError(f"{name} did not restore block {number}")
        size += len(payload)
    count = sum(map(len, blocks))
    return size, 8 * size / count, encoding / count, decoding / count
