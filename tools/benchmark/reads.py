"""Sequencing reads, beside SPRING."""

import filecmp
import shutil
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.files import compare_speeds
from tools.benchmark.programs import MAX, SMALL, SMALL_0_1, SPRING, installed

_SETS = {
    "hiv": ("hiv_1.fq", "hiv_2.fq"),
    "hiseq": ("hiseq_1.fq", "hiseq_2.fq"),
    "illumina": ("illumina.fq",),
}
_GENOME, _DEPTH, _LENGTH = 4_500_000, 25, 150  # of the simulated run
_AT_ONCE = 50_000  # pairs
_ACGT, _SCORES = np.frombuffer(b"ACGT", np.uint8), np.frombuffer(b"F" * 29 + b"::,", np.uint8)


def reads(bench: Bench) -> None:
    columns = ["Reads", "Program", "Bytes", "Of SPRING's", "Compress, s", "Ratio", "CPU s", "MB"]
    rows = (row for folder in _folders(bench) for row in _beside_spring(bench, folder))
    print_table("Short reads", [*columns, "Decompress, s", "Ratio", "CPU s"], rows)
    once = bench._replace(rounds=1)
    compare_speeds(once, bench.corpus / "nanopore.fq", [SMALL, MAX, *installed(SMALL_0_1)])
    compare_speeds(once, bench.corpus / "amplicons.fa", [SMALL, *installed(SMALL_0_1)])


def _folders(bench: Bench) -> Iterator[Path]:
    """A simulated pair, any pair that has been put in the corpus's `shotgun`, and the real ones."""
    _simulate(bench.work / "simulated", _GENOME)
    yield bench.work / "simulated"
    if (bench.corpus / "shotgun").is_dir():
        yield shutil.copytree(bench.corpus / "shotgun", bench.work / "shotgun")
    yield from (real_reads(bench, name) for name in _SETS)


def real_reads(bench: Bench, name: str) -> Path:
    (folder := bench.work / name).mkdir()
    for file in _SETS[name]:  # SPRING takes only N for an unknown base
        bench.run(f"sed '2~4y/./N/' {bench.corpus / file} > {folder / file}")
    return folder


def _beside_spring(bench: Bench, folder: Path) -> Iterator[list[object]]:
    name = folder.name
    programs = [*installed(SPRING), SMALL, *[MAX] * (name in _SETS)]
    costs: list[tuple[int, Cost, Cost]] = []
    for program in programs:
        trials = bench._replace(rounds=min(bench.rounds, 3) if program == SMALL else 1)
        packing = trials.in_turn({0: partial(program.compress, bench, folder)})[0]
        unpacking = trials.in_turn({0: partial(program.decompress, bench)})[0]
        names = [path.name for path in folder.iterdir()]
        same = filecmp.cmpfiles(folder, bench.work / "restored", names, shallow=False)[0]
        if program != SPRING and same != names:
            sys.exit(f"{program.name} did not restore {name}")
        costs.append((program.archive(bench).stat().st_size, packing, unpacking))
    for program, (size, packing, unpacking) in zip(programs, costs, strict=True):
        ratios = [f"{size / costs[0][0]:.3f}"]
        ratios += [f"{costs[0][1].seconds / packing.seconds:.2f}x"]
        ratios += [f"{costs[0][2].seconds / unpacking.seconds:.2f}x"]
        share, packs, unpacks = ratios if SPRING in programs else [""] * 3
        yield [
            *(name, program.name, size, share),
            *(packing.seconds, packs, packing.cpu, round(packing.megabytes)),
            *(unpacking.seconds, unpacks, unpacking.cpu),
        ]


def _simulate(folder: Path, size: int) -> None:
    rng, count = np.random.default_rng(0), size * _DEPTH // (2 * _LENGTH)
    genome = rng.integers(0, 4, size, np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(np.append(genome, 3 - genome[::-1]), _LENGTH)
    folder.mkdir()
    with (folder / "r_1.fq").open("wb") as one, (folder / "r_2.fq").open("wb") as two:
        for first in range(0, count, _AT_ONCE):
            numbers = range(first, min(first + _AT_ONCE, count))
            starts = rng.integers(0, 2 * size - 1000, len(numbers))
            ends = starts + rng.normal(400, 40, len(numbers)).astype(int)
            xs = rng.integers(1000, 32_000, len(numbers)).tolist()
            for mate, file, places in ((1, one, starts), (2, two, 2 * size - ends)):
                codes = windows[places]
                scores = _SCORES[rng.integers(0, len(_SCORES), codes.shape, np.uint8)]
                codes ^= (scores == _SCORES[-1]) & (rng.integers(0, 10, codes.shape, np.uint8) == 0)
                texts = (
                    lines.view(f"S{_LENGTH}").ravel().tolist() for lines in (_ACGT[codes], scores)
                )
                file.writelines(
                    b"@A1:7:HXY:1:%d:%d:%d %d:N:0:GATCAGTC\n%s\n+\n%s\n"
                    % (1101 + n // 90_000, x, 1000 + n % 90_000 // 3, mate, bases, quality)
                    for n, x, bases, quality in zip(numbers, xs, *texts, strict=True)
                )
