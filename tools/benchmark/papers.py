"""The five published codecs: their sizes, their speeds, and how they use a second core."""

import os
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dnafmt
from tools import corpus
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.files import compare_speeds
from tools.benchmark.programs import DNAFMT, Program, dnafmt_with

CODECS = ("gencodex", "hash5", "bitred", "bind", "comrad")
_GENERAL = [
    Program(tool, f"{tool} -c {{i}} > {{o}}", f"{tool} -dc {{i}} > {{o}}")
    for tool in ("gzip", "bzip2", "xz")
]


def payload_bits(archive: Path) -> str:
    """Bits a base in the payloads of the bases, and in what those share."""
    tracks = dnafmt.info(archive).tracks
    bases = sum(track.symbols for track in tracks if track.track == "bases")
    size = sum(track.size for track in tracks if track.track.startswith(("bases", "shared")))
    return f"{8 * size / bases:.3f}" if bases else "not DNA"


def measure_payload(bench: Bench, source: Path, program: Program) -> str:
    program.compress(bench, source)
    if not program.restores(bench, source):
        sys.exit(f"{program.name} did not restore {source.name}")
    return payload_bits(program.archive(bench))


def papers(bench: Bench) -> None:
    programs = [dnafmt_with(codec, f"--codec {codec}") for codec in CODECS]
    sources = [*bench.classic, *(bench.corpus / name for name in corpus.SOURCES)]
    rows = (
        [s.name, *(measure_payload(bench, s, program) for program in programs)] for s in sources
    )
    print_table("Bits a base, payload only", ["File", *CODECS], rows)
    print_table(
        "Whole archives of ecoli.fa", ["Program", "Bytes", "bind is smaller by"], _bind(bench)
    )

    bacteria = bench.corpus / "bacteria.fa"
    compare_speeds(bench._replace(rounds=1), bacteria, [dnafmt_with("comrad", "--codec comrad")])
    big, plain = inputs.big(bench), dnafmt_with("pack2", "--codec pack2")
    compare_speeds(bench, big, [plain, *programs[:3], *_on_gpu()])
    chr20 = bench.corpus / "chr20.fa"
    scaled = {"gencodex": big, "bitred": big, "bind": chr20, "comrad": bacteria}
    gains = (_scaling(bench, codec, source) for codec, source in scaled.items())
    print_table(
        "Compressing in process", ["Codec", "File", "One thread, s", "Two, s", "Gain"], gains
    )


def _bind(bench: Bench) -> Iterator[list[object]]:
    sizes = {}
    for program in (dnafmt_with("bind", "--codec bind"), *_GENERAL):
        program.compress(bench, bench.corpus / "ecoli.fa")
        size = sizes[program.name] = program.archive(bench).stat().st_size
        yield [program.name, size, f"{1 - sizes['bind'] / size:.1%}"]


def _on_gpu() -> list[Program]:
    from dnafmt.execution.backends import gpu_problem

    if gpu_problem():
        print("\nNo GPU was found, so there are no rows for one.")
        return []
    files = "{i} -o {o} -t {t} --backend cuda"
    return [
        Program(
            f"{codec} on the GPU",
            f"{DNAFMT} compress {files} --codec {codec}",
            f"{DNAFMT} decompress {files}",
        )
        for codec in ("pack2", "gencodex", "hash5")
    ]


def _scaling(bench: Bench, codec: str, source: Path) -> list[object]:
    def trial(threads: int) -> Cost:
        started = time.perf_counter()
        dnafmt.compress(source, os.devnull, codec=codec, threads=threads)
        return Cost(time.perf_counter() - started)

    one, two = (
        cost.seconds for cost in bench.in_turn({n: partial(trial, n) for n in (1, 2)}).values()
    )
    return [codec, source.name, one, two, f"{one / two:.2f}x"]
