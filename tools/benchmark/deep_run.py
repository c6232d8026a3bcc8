"""The corpus's deepest run, by CPU time: beside SPRING, and streamed as for an aligner."""

import shutil
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dnafmt
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT, FAST, SMALL, SPRING, dnafmt_with, installed

_CAPPED = dnafmt_with("small, --memory 200M", "--profile small --memory 200M")
_MOST_ROUNDS = 3  # of compressing


def deep_run(bench: Bench) -> None:
    folder = bench.corpus / "human20"
    programs = [SMALL, _CAPPED, *installed(SPRING)]
    trials = {program: partial(program.compress, bench, folder) for program in programs}
    costs = bench._replace(rounds=min(bench.rounds, _MOST_ROUNDS)).in_turn(trials)
    sizes = {program: program.archive(bench).stat().st_size for program in programs}
    if not all(program.restores(bench, folder) for program in (SMALL, _CAPPED)):
        sys.exit(f"{folder.name} does not come back")
    rows = (
        [p.name, sizes[p], f"{sizes[p] / sizes[SMALL]:.3f}", cpu, cpu / costs[SMALL].cpu, round(mb)]
        for p, (_, mb, cpu, _) in costs.items()
    )
    print_table(folder.name, ["Program", "Bytes", "Ratio", "CPU s", "Ratio", "MB"], rows)
    print_table("Opening it, and reading", ["Reads", "Seconds"], _ranges(SMALL.archive(bench)))
    FAST.compress(bench, folder)
    columns = ["Profile", "CPU s", "Other program", "CPU s", "Ratio"]
    print_table("cat --interleave", columns, _streams(bench, folder))


def _ranges(path: Path) -> Iterator[tuple[str, float]]:
    """From the middle of the second mates."""
    for count in (10, 1000, 100_000):
        started = time.perf_counter()
        with dnafmt.Archive(path) as archive:
            first = len(archive) * 3 // 4
            found = sum(1 for _ in archive.reads(first, first + count))
        yield f"{found:,} from the middle", time.perf_counter() - started


def _streams(bench: Bench, folder: Path) -> Iterator[list[object]]:
    for path in folder.iterdir():
        bench.run(f"gzip -c {path} > {path.name}.gz")
    for program, other in (FAST, "igzip"), (SMALL, "gzip"):
        if shutil.which(other):
            ours = f"{DNAFMT} cat --interleave -t {bench.threads} {program.archive(bench)}"
            commands = ours, f"{other} -dc *.gz"
            costs = bench.in_turn({c: partial(bench.run, f"{c} > /dev/null") for c in commands})
            own, theirs = (costs[command].cpu for command in commands)
            yield [program.name, own, f"{other} -dc", theirs, f"{theirs / own:.2f}x"]
