"""The share of each command's CPU time that cannot be divided, and the speed-up that it allows."""

import json
import os
import re
import shlex
import sys
from pathlib import Path
from subprocess import CalledProcessError

from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.critical_path import Timings

_THREADS, _CORES = 16, (16, 64)
_CHECKOUT = Path(__file__).parents[2]


def cores(bench: Bench) -> None:
    pair = inputs.gzipped_pair(bench).name
    reads, haplotypes = (shlex.quote(str(bench.corpus / n)) for n in ("human20", "haplotypes"))
    commands = {
        "compress reads, `small`": f"compress {reads} -fo reads.dnx --profile small",
        "compress haplotypes, `small`": f"compress {haplotypes} -fo x.dnx --profile small",
        "`cat --interleave`, `small`": "cat --interleave reads.dnx",
        "compress a pair of `.fastq.gz`, `fast`": f"compress {pair} -fo x.dnx",
    }
    columns = ["Work", "CPU time, s", "Calling thread", "Longest chain", "Critical path"]
    columns += ["Serial share", "In Python"]
    columns += (f"Speed-up on {count} cores" for count in _CORES)
    rows = ([work, *_figures(bench, command)] for work, command in commands.items())
    print_table(f"What cannot be divided, with -t {_THREADS}", columns, rows)


def _figures(bench: Bench, command: str) -> list[object]:
    """Those of the round with the median serial share."""
    rounds = [_timings(bench, command) for _ in range(bench.rounds)]
    median = sorted(rounds, key=lambda each: each.serial_share(_THREADS))[len(rounds) // 2]
    parts = median.calling_thread, median.longest_chain, median.critical_path
    serial, in_python = median.serial_share(_THREADS), _share_in_python(bench, command)
    return [
        median.total,
        *(f"{seconds / median.total:.1%}" for seconds in parts),
        f"{serial:.1%}",
        "" if in_python is None else f"{in_python:.1%}",
        *(f"{1 / max(serial + (1 - serial) / n, in_python or 0):.1f}x" for n in _CORES),
    ]


def _timings(bench: Bench, command: str) -> Timings:
    _run_python(bench, f"-m tools.benchmark.critical_path timings.json {command}")
    return Timings(*json.loads((bench.work / "timings.json").read_text()))


def _share_in_python(bench: Bench, command: str) -> float | None:
    """The interpreter's share of the CPU time, which the GIL makes serial; or None without perf."""
    try:
        _run_python(bench, f"-m dnafmt {command}", "perf record -q -N -F 2000 -o perf.data")
        bench.run("perf report -i perf.data --sort dso --stdio > perf.txt")
    except CalledProcessError:
        return None
    shares = re.findall(r"([\d.]+)% +(?:lib)?python3", (bench.work / "perf.txt").read_text())
    return sum(map(float, shares)) / 100 if shares else None


def _run_python(bench: Bench, arguments: str, profiler: str = "") -> None:
    """With -S, since the development tools' start-up hooks are no part of the command."""
    folders = shlex.quote(os.pathsep.join([str(_CHECKOUT), *filter(None, sys.path)]))
    python = f"PYTHONPATH={folders} {profiler} {shlex.quote(sys.executable)} -S"
    bench.run(f"{python} {arguments} -t {_THREADS} > /dev/null")
