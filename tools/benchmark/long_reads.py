"""Long reads, beside CoLoRd: the corpus's real ones, and today's chemistries by simulation."""

import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dnafmt
from tools.benchmark import simulation
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import MAX, SMALL, colord, installed

_REAL = {"clr.fq": "pbraw", "cdna.fq": "ont", "nanopore.fq": "ont"}  # with CoLoRd's mode
_GENOME, _DEPTH = 2_000_000, 30
_ACGT = np.frombuffer(b"ACGT", np.uint8)


class Chemistry(NamedTuple):
    """A score is the read's own level, plus noise that drifts, less a toll in a run of one base."""

    mode: str
    length: int
    spread: float  # of the logarithms of lengths
    level: float
    noise: float
    scores: tuple[int, ...]
    substituted: float  # the share of errors; the others are indels


CHEMISTRIES = {
    "HiFi": Chemistry("pbhifi", 15_000, 0.2, 58, 12, (3, 10, 17, 22, 27, 35, 40), 0.1),
    "R10": Chemistry("ont", 8_000, 0.9, 32, 10, tuple(range(2, 51)), 0.4),
}


def long_reads(bench: Bench) -> None:
    sets = {bench.corpus / name: mode for name, mode in _REAL.items()}
    for name, chemistry in CHEMISTRIES.items():
        simulate(path := bench.work / f"{name}.fq", chemistry)
        sets[path] = chemistry.mode
    rows = (row for path, mode in sets.items() if path.exists() for row in _rows(bench, path, mode))
    columns = ["Reads", "Program", "Bytes", "Of CoLoRd's", "Compress, CPU s", "Ratio", "MB"]
    print_table("Long reads", [*columns, "Decompress, CPU s", "One read, s"], rows)


def _rows(bench: Bench, path: Path, mode: str) -> Iterator[list[object]]:
    programs = [*installed(colord(mode)), SMALL]
    trials = {program: partial(program.compress, bench, path) for program in programs}
    costs = bench._replace(rounds=min(bench.rounds, 3)).in_turn(trials)
    costs[MAX] = MAX.compress(bench, path)
    first = programs[0]
    for program, cost in costs.items():
        size, back = program.archive(bench).stat().st_size, program.decompress(bench)
        is_ours = program in (SMALL, MAX)
        if is_ours and (bench.work / "restored").read_bytes() != path.read_bytes():
            sys.exit(f"{program.name} did not restore {path.name}")
        yield [
            *(path.name, program.name, size, f"{size / first.archive(bench).stat().st_size:.3f}"),
            *(cost.cpu, f"{costs[first].cpu / cost.cpu:.2f}x", round(cost.megabytes), back.cpu),
            _time_for_one_read(program.archive(bench)) if is_ours else "",
        ]


def _time_for_one_read(path: Path) -> float:
    started = time.perf_counter()
    with dnafmt.Archive(path) as archive:
        assert archive[len(archive) // 2].quality
    return time.perf_counter() - started


def simulate(path: Path, chemistry: Chemistry) -> None:
    """Reads of a genome with a human's share of repeats. Errors come as often as scores say."""
    genome, rng, left = (
        simulation.genome_of(_GENOME, seed=2),
        np.random.default_rng(0),
        _DEPTH * _GENOME,
    )
    with path.open("wb") as file:
        while left > 0:
            length = min(
                int(rng.lognormal(np.log(chemistry.length), chemistry.spread)) + 200, _GENOME // 9
            )
            true = genome[rng.integers(0, _GENOME - length) :][:length]
            codes, scores = _misread(3 - true[::-1] if rng.random() < 0.5 else true, chemistry, rng)
            lines = _ACGT[codes].tobytes(), (scores + 33).astype(np.uint8).tobytes()
            file.write(b"@m1/%d/ccs\n%s\n+\n%s\n" % ((_DEPTH * _GENOME - left) // 997, *lines))
            left -= length


def _misread(
    true: simulation.Array, chemistry: Chemistry, rng: np.random.Generator
) -> tuple[simulation.Array, simulation.Array]:
    places, drift = np.arange(len(true)), 0.7 ** np.arange(16)
    run = places - np.maximum.accumulate(np.where(true != np.roll(true, 1), places, 0))
    noise = np.convolve(rng.normal(size=len(true)), drift / np.linalg.norm(drift))[: len(true)]
    wanted = rng.normal(chemistry.level, 4) + chemistry.noise * noise - 5 * np.minimum(run, 6)
    bins = np.array(chemistry.scores)
    scores = bins[np.maximum(np.searchsorted(bins, wanted) - 1, 0)]
    is_wrong, kinds = rng.random(len(true)) < 10 ** (-scores / 10), rng.random(len(true))
    is_changed = is_wrong & (kinds < chemistry.substituted)
    codes = np.where(is_changed, (true + rng.integers(1, 4, len(true))) % 4, true)
    copies = np.where(is_wrong & ~is_changed, 2 * rng.integers(0, 2, len(true)), 1)
    return np.repeat(codes, copies), np.repeat(scores, copies)
