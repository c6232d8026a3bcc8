"""Random regions from Python, beside the libraries that people use for them."""

import random
import re
import struct
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import dnafmt
from tools.benchmark.bench import Bench, Cost, print_table

Span = tuple[str, int, int]
Fetch = Callable[[str, int, int], str]

# Each column's region length and count, and whether all results are asked for and kept at once.
_TRIALS = {
    "1 kb": (1000, 3000, False),
    "100 kb": (100_000, 1000, False),
    "10,000 of 1 kb": (1000, 10_000, True),
}


def regions(bench: Bench) -> None:
    for name in ("chr20.fa", "fly2R.fa"):
        source = bench.work / name
        source.write_bytes((bench.corpus / name).read_bytes())
        dnafmt.compress(source, bench.work / f"{name}.dnx")
        with dnafmt.Archive(bench.work / f"{name}.dnx") as archive:
            _compare(bench, source, archive)


def _compare(bench: Bench, source: Path, archive: dnafmt.Archive) -> None:
    name, sequence = archive[0].name, "".join(source.read_text().splitlines()[1:])
    # As for a genome that is too large for the cache: every region is read and checked anew.
    uncached = dnafmt.Archive(
        archive.filename, cache_size=Path(archive.filename).stat().st_size // 2
    )
    ours = {"dnafmt": archive, "dnafmt, beyond its cache": uncached}
    readers: dict[str, Fetch] = {title: opened.fetch for title, opened in ours.items()}
    readers |= _peers(source, name, sequence)
    rng = random.Random(0)

    def choose(length: int, count: int) -> list[Span]:
        return [(name, s, s + length) for s in rng.sample(range(len(sequence) - length), count)]

    def trial(reader: str, length: int, count: int, is_batch: bool) -> Cost:
        spans = choose(length, count)
        fetch, started = readers[reader], time.perf_counter()
        if is_batch:
            results = (
                ours[reader].fetch_many(spans) if reader in ours else [fetch(*s) for s in spans]
            )
        else:
            for span in spans:
                fetch(*span)
        seconds = time.perf_counter() - started
        checked = results if is_batch else (fetch(*span) for span in spans[:100])
        for got, (_, start, end) in zip(checked, spans, strict=False):
            expected = sequence[start:end]
            if got != (expected.upper() if "ignoring case" in reader else expected):
                sys.exit(f"{reader} gave wrong bases")
        return Cost(seconds / count)

    def first_batch() -> Cost:
        spans, started = choose(1000, 10_000), time.perf_counter()
        with dnafmt.Archive(archive.filename) as fresh:
            fresh.fetch_many(spans)
        return Cost((time.perf_counter() - started) / len(spans))

    columns = [
        bench.in_turn({reader: partial(trial, reader, *shape) for reader in readers})
        for shape in _TRIALS.values()
    ]
    rows = [
        [
            reader,
            *(
                f"{1e6 * c[reader].seconds:.1f} ({c[reader].seconds / c['dnafmt'].seconds:.2f}x)"
                for c in columns
            ),
        ]
        for reader in readers
    ]
    print_table(f"Microseconds a region, and the ratio: {source.name}", ["Reader", *_TRIALS], rows)
    cold = bench.in_turn({"cold": first_batch})["cold"].seconds
    print(f"\nOpening and a first batch, with nothing yet cached: {1e6 * cold:.1f} µs a region.")


def _peers(source: Path, name: str, sequence: str) -> dict[str, Fetch]:
    peers: dict[str, Fetch] = {}
    if pysam := _optional("pysam"):
        pysam.tabix_compress(str(source), f"{source}.gz")
        peers["pysam, plain"] = pysam.FastaFile(str(source)).fetch
        peers["pysam, bgzip"] = pysam.FastaFile(f"{source}.gz").fetch
    if pyfaidx := _optional("pyfaidx"):
        records = pyfaidx.Fasta(str(source), as_raw=True)
        peers["pyfaidx"] = lambda name, start, end: records[name][start:end]
    if py2bit := _optional("py2bit"):
        source.with_suffix(".2bit").write_bytes(_two_bit(name, sequence.encode()))
        peers["py2bit"] = py2bit.open(str(source.with_suffix(".2bit")), True).sequence
        peers["py2bit, ignoring case"] = py2bit.open(str(source.with_suffix(".2bit"))).sequence
    return peers


def _optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        print(f"\n{module} is not installed, and is left out.")
        return None


def _two_bit(name: str, sequence: bytes) -> bytes:
    """One sequence in UCSC's 2bit format."""

    def blocks(pattern: bytes) -> bytes:
        spans = [match.span() for match in re.finditer(pattern, sequence)]
        numbers = [
            len(spans),
            *(start for start, _ in spans),
            *(end - start for start, end in spans),
        ]
        return struct.pack(f"<{len(numbers)}I", *numbers)

    table = bytes(max(b"TCAG".find(bytes([byte]).upper()), 0) for byte in range(256))
    codes = np.frombuffer((sequence + b"T" * (-len(sequence) % 4)).translate(table), np.uint8)
    packed = codes[::4] << 6 | codes[1::4] << 4 | codes[2::4] << 2 | codes[3::4]
    index = struct.pack("<4IB", 0x1A412743, 0, 1, 0, len(name)) + name.encode()
    record = (
        struct.pack("<II", len(index) + 4, len(sequence)) + blocks(b"[Nn]+") + blocks(b"[a-z]+")
    )
    return index + record + bytes(4) + packed.tobytes()
