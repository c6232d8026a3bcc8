"""Random regions from Python, beside the libraries that people use for them."""

import random
import shlex
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import dnafmt
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.programs import DNAFMT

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


def human_size(bench: Bench) -> None:
    """Regions of 1 kb from 48 copies of chr20, which are too many for the default cache."""
    path, lines = bench.work / "human.dnx", (bench.corpus / "chr20.fa").read_bytes()
    with dnafmt.open(path, "wb") as file:
        for number in range(48):
            file.write(b">chr%d%s" % (number, lines[lines.index(b"\n") :]))
    if not (py2bit := _optional("py2bit")):
        return
    rng, theirs = random.Random(0), py2bit.open(_as_two_bit(bench, str(path)), True).sequence

    def trial(fetch: Fetch) -> Cost:
        starts = rng.sample(range(len(archive[0]) - 1000), 30_000)
        spans = [(f"chr{rng.randrange(48)}", start, start + 1000) for start in starts]
        if any(archive.fetch(*span) != theirs(*span) for span in spans[:100]):
            sys.exit("py2bit gives other bases")
        started = time.perf_counter()
        for span in spans:
            fetch(*span)
        return Cost((time.perf_counter() - started) / len(spans))

    with dnafmt.Archive(path) as archive:
        costs = bench.in_turn({0: partial(trial, archive.fetch), 1: partial(trial, theirs)})
    ours, peer = (1e6 * cost.seconds for cost in costs.values())
    row = ["1 kb", ours, peer, f"{peer / ours:.2f}x"]
    print_table("Microseconds a region: 3 billion bases", ["", "dnafmt", "py2bit", "Ratio"], [row])


def _compare(bench: Bench, source: Path, archive: dnafmt.Archive) -> None:
    name, sequence = archive[0].name, "".join(source.read_text().splitlines()[1:])
    # As for a genome that is too large for the cache: every region is read and checked anew.
    uncached = dnafmt.Archive(
        archive.filename, cache_size=Path(archive.filename).stat().st_size // 2
    )
    ours = {"dnafmt": archive, "dnafmt, beyond its cache": uncached}
    readers: dict[str, Fetch] = {title: opened.fetch for title, opened in ours.items()}
    readers |= _peers(bench, source)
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


def _peers(bench: Bench, source: Path) -> dict[str, Fetch]:
    peers: dict[str, Fetch] = {}
    if pysam := _optional("pysam"):
        pysam.tabix_compress(str(source), f"{source}.gz")
        peers["pysam, plain"] = pysam.FastaFile(str(source)).fetch
        peers["pysam, bgzip"] = pysam.FastaFile(f"{source}.gz").fetch
    if pyfaidx := _optional("pyfaidx"):
        records = pyfaidx.Fasta(str(source), as_raw=True)
        peers["pyfaidx"] = lambda name, start, end: records[name][start:end]
    if py2bit := _optional("py2bit"):
        two_bit = _as_two_bit(bench, f"{source}.dnx")
        peers["py2bit"] = py2bit.open(two_bit, True).sequence
        peers["py2bit, ignoring case"] = py2bit.open(two_bit).sequence
    return peers


def _as_two_bit(bench: Bench, archive: str) -> str:
    bench.run(f"{DNAFMT} export {shlex.quote(archive)} -o {shlex.quote(archive)}.2bit")
    return f"{archive}.2bit"


def _optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        print(f"\n{module} is not installed, and is left out.")
        return None
