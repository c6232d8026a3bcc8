"""The share of each command's CPU time that cannot be divided, and the speed-up that it allows."""

import gzip
import json
import shlex
import shutil
import sys
from pathlib import Path

from tools.benchmark.bench import Bench, print_table
from tools.benchmark.critical_path import Timings

_THREADS, _CORES = 16, (16, 64)
_CHECKOUT = Path(__file__).parents[2]


def cores(bench: Bench) -> None:
    for name in ("reads_1.fq", "reads_2.fq"):
        with (
            (bench.corpus / "shotgun" / name).open("rb") as text,
            gzip.open(bench.work / f"{name}.gz", "wb", compresslevel=6) as packed,
        ):
            shutil.copyfileobj(text, packed)
    reads, haplotypes = (shlex.quote(str(bench.corpus / n)) for n in ("human20", "haplotypes"))
    commands = {
        "compress reads, `small`": f"compress {reads} -fo reads.dnx --profile small",
        "compress haplotypes, `small`": f"compress {haplotypes} -fo x.dnx --profile small",
        "`cat --interleave`, `small`": "cat --interleave reads.dnx",
        "compress a pair of `.fastq.gz`, `fast`": "compress reads_[12].fq.gz -fo x.dnx",
    }
    columns = ["Work", "CPU time, s", "Calling thread", "Longest chain", "Critical path"]
    columns += ["Serial share", *(f"Speed-up on {count} cores" for count in _CORES)]
    rows = ([work, *_figures(bench, command)] for work, command in commands.items())
    print_table(f"What cannot be divided, with -t {_THREADS}", columns, rows)


def _figures(bench: Bench, command: str) -> list[object]:
    """Those of the round with the median serial share."""
    rounds = [_timings(bench, command) for _ in range(bench.rounds)]
    median = sorted(rounds, key=lambda each: each.serial_share(_THREADS))[len(rounds) // 2]
    parts = median.calling_thread, median.longest_chain, median.critical_path
    serial = median.serial_share(_THREADS)
    return [
        median.total,
        *(f"{seconds / median.total:.1%}" for seconds in parts),
        f"{serial:.1%}",
        *(f"{1 / (serial + (1 - serial) / count):.1f}x" for count in _CORES),
    ]


def _timings(bench: Bench, command: str) -> Timings:
    python = f"PYTHONPATH={shlex.quote(str(_CHECKOUT))} {shlex.quote(sys.executable)}"
    tracer = f"{python} -m tools.benchmark.critical_path timings.json"
    bench.run(f"{tracer} {command} -t {_THREADS} > /dev/null")
    return Timings(*json.loads((bench.work / "timings.json").read_text()))
