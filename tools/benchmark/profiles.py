"""The small and max profiles, and FASTQ, beside the specialists."""

import sys

from tools import corpus
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.files import compare_sizes, compare_speeds
from tools.benchmark.papers import measure_payload
from tools.benchmark.programs import (
    FAST,
    GECO3,
    JARVIS3,
    MAX,
    MBGC,
    MBGC_LOSSY,
    MBGC_SERIAL,
    NAF_19,
    SMALL,
    SMALL_0_1,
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
    compare_sizes(bench, "Size in bytes: small", SMALL, installed(SMALL_0_1, MBGC, NAF_19))


def bacteria(bench: Bench) -> None:
    inputs.list_genomes(bench)
    source = bench.corpus / "bacteria.fa"
    compare_speeds(bench, source, [SMALL, *installed(MBGC_LOSSY, MBGC_SERIAL)])


def most(bench: Bench) -> None:
    rows = ([path.name, measure_payload(bench, path, MAX)] for path in bench.classic)
    print_table("max: bits a base, payload only", ["Sequence", "Bits"], rows)
    columns = ["File", "Bytes", "Compress, s", "MB", "Decompress, s"]
    print_table("max: whole archives", columns, (_most(bench, name) for name in corpus.SOURCES))


def _most(bench: Bench, name: str) -> list[object]:
    source = bench.corpus / name
    packing, unpacking = MAX.compress(bench, source), MAX.decompress(bench)
    if (bench.work / "restored").read_bytes() != source.read_bytes():
        sys.exit(f"max did not restore {name}")
    size = MAX.archive(bench).stat().st_size
    return [name, size, packing.seconds, round(packing.megabytes), unpacking.seconds]


def mixers(bench: Bench) -> None:
    """The peers are given the bare bases."""
    source, bases = bench.corpus / "chr20.fa", bench.work / "bases"
    bases.write_bytes(inputs.bases_of(source))
    costs = {MAX: MAX.compress(bench, source)}
    costs |= {peer: peer.compress(bench, bases) for peer in installed(JARVIS3, GECO3)}
    rows = (
        [p.name, p.archive(bench).stat().st_size, cost.cpu, f"{cost.cpu / costs[MAX].cpu:.2f}x"]
        for p, cost in costs.items()
    )
    print_table("max, on chr20.fa", ["Program", "Bytes", "CPU, s", "Ratio"], rows)
