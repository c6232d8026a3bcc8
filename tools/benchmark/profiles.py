"""The small and max profiles, and FASTQ, beside the specialists."""

import io
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import dnafmt
from tools import corpus
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.files import compare_sizes, compare_speeds
from tools.benchmark.papers import measure_payload
from tools.benchmark.programs import (
    FAST,
    GECO3,
    MAX,
    MBGC,
    MBGC_LOSSY,
    MBGC_SERIAL,
    NAF_19,
    SMALL,
    ZSTD,
    installed,
)


def fastq(bench: Bench) -> None:
    for name in ("illumina.fq", "nanopore.fq"):
        # Each copy has other bases and qualities, so that neither program finds the last in it.
        source, lines = bench.work / f"big-{name}", (bench.corpus / name).read_bytes().split(b"\n")
        with source.open("wb") as file:
            while file.tell() < 10**9:
                lines[1::4] = [
                    line.translate(bytes.maketrans(b"ACGT", b"CGTA")) for line in lines[1::4]
                ]
                lines[3::4] = [line[1:] + line[:1] for line in lines[3::4]]
                file.write(b"\n".join(lines))
        compare_speeds(bench, source, [FAST, *installed(ZSTD)])
        source.unlink()


def small(bench: Bench) -> None:
    compare_sizes(bench, "Size in bytes: small", SMALL, installed(MBGC, NAF_19))


def repeats(bench: Bench) -> None:
    """What `small` costs: in time, in a lookup, and as its input grows."""
    bacteria = bench.corpus / "bacteria.fa"
    inputs.list_genomes(bench)
    compare_speeds(bench, bacteria, [SMALL, *installed(MBGC_LOSSY, MBGC_SERIAL)])
    compare_speeds(bench._replace(rounds=1), bench.corpus / "chr20.fa", [SMALL, *installed(NAF_19)])
    SMALL.compress(bench, bacteria)
    read, size = (
        _most_read_by_a_cold_lookup(SMALL.archive(bench)),
        SMALL.archive(bench).stat().st_size,
    )
    print(
        f"\nOf 50 cold 1 kb lookups in bacteria.fa's last record, the worst read {read:,} bytes: "
        f"{read / size:.0%} of the archive."
    )
    print_table(
        "small, at ten times the input",
        ["MB of text", "Seconds", "Peak MB", "Archive"],
        _growth(bench),
    )


def _most_read_by_a_cold_lookup(path: Path) -> int:
    class Counting(io.BytesIO):
        total = 0

        def readinto(self, out: Any) -> int:
            self.total += len(out)
            return super().readinto(out)

    data, totals = path.read_bytes(), []
    for step in range(50):
        with dnafmt.Archive(file := Counting(data)) as archive:
            start = step * len(archive[-1]) // 50
            archive.fetch(-1, start, start + 1000)
        totals.append(file.total)
    return max(totals)


def _growth(bench: Bench) -> Iterator[list[object]]:
    """Each copy has its bases exchanged in another way, so that the pool grows with the input."""
    text, source = (bench.corpus / "bacteria.fa").read_bytes(), bench.work / "collection.fa"
    orders = ["ACGT", "CAGT", "GCAT", "TCGA", "ACTG", "CGTA", "GTAC", "CATG", "CGAT", "GACT"]
    for count in (1, 10):
        with source.open("wb") as file:
            file.writelines(
                text.translate(bytes.maketrans(b"ACGT", o.encode())) for o in orders[:count]
            )
        trial = {count: partial(SMALL.compress, bench, source)}
        seconds, megabytes = bench._replace(rounds=3).in_turn(trial)[count]
        yield [
            source.stat().st_size // 10**6,
            seconds,
            round(megabytes),
            SMALL.archive(bench).stat().st_size,
        ]


def most(bench: Bench) -> None:
    rows = ([path.name, measure_payload(bench, path, MAX)] for path in bench.classic)
    print_table("max: bits a base, payload only", ["Sequence", "Bits"], rows)
    columns = [
        "File",
        "Bytes",
        "Compress, s",
        "MB",
        "Decompress, s",
        "GeCo3 -l 5, bytes",
        "s",
        "Ratio",
    ]
    print_table("max: whole archives", columns, (_most(bench, name) for name in corpus.SOURCES))


def _most(bench: Bench, name: str) -> list[object]:
    source = bench.corpus / name
    packing, unpacking = MAX.compress(bench, source), MAX.decompress(bench)
    if (bench.work / "restored").read_bytes() != source.read_bytes():
        sys.exit(f"max did not restore {name}")
    row = [
        name,
        MAX.archive(bench).stat().st_size,
        packing.seconds,
        round(packing.megabytes),
        unpacking.seconds,
    ]
    if name not in ("chr20.fa", "ecoli.fa") or not GECO3.is_installed:
        return [*row, "", "", ""]
    (bench.work / "bases").write_bytes(inputs.bases_of(source))
    seconds = GECO3.compress(bench, bench.work / "bases").seconds
    return [*row, GECO3.archive(bench).stat().st_size, seconds, f"{seconds / packing.seconds:.2f}x"]
