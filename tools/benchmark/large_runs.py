"""Simulated runs of up to a human's size in `small`, through pipes, so that no text is on disk."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from xxhash import xxh3_128

import dnafmt
from tools.benchmark import simulation
from tools.benchmark.bench import Bench, print_table


class Run(NamedTuple):
    genome: int
    coverage: int
    memory: str | None = None

    @property
    def pairs(self) -> int:
        return self.genome * self.coverage // (2 * simulation.READ)


class Outcome(NamedTuple):
    cpu: float
    peak: float  # bytes of memory
    temporary: int  # bytes of files
    size: int
    for_bases: int
    decoding_cpu: float


RUNS = Run(20 * 10**6, 20), Run(10**9, 20, "2G"), Run(3100 * 10**6, 1)
_COLUMNS = [
    "Genome, coverage, cap",
    "Text, GB",
    "CPU µs a read",
    "Ratio",
    "Bytes a read",
    "Ratio",
    "Bits a base",
    "Peak, MB",
    "Temporary, of its bound",
    "Decoding, CPU µs a read",
]


def large_runs(bench: Bench) -> None:
    """Ratios are to the first run. It takes about half an hour, and 8 GB of `--work`."""
    outcomes = {run: measure(bench, run) for run in RUNS}
    print_table("Large runs", _COLUMNS, (row_of(run, outcomes) for run in RUNS))


def row_of(run: Run, outcomes: dict[Run, Outcome]) -> list[object]:
    (cpu, peak, temporary, size, for_bases, decoding), reads = outcomes[run], 2 * run.pairs
    first, scale, bases = outcomes[RUNS[0]], run.pairs / RUNS[0].pairs, reads * simulation.READ
    return [
        f"{run.genome // 10**6:,} Mb, {run.coverage}x, {run.memory or 'none'}",
        reads * 357 / 1e9,
        1e6 * cpu / reads,
        cpu / first.cpu / scale,
        size / reads,
        size / first.size / scale,
        8 * for_bases / bases,
        round(peak / 1e6),
        temporary / (size + bases / 4),
        1e6 * decoding / reads,
    ]


def measure(bench: Bench, run: Run) -> Outcome:
    archive, pipes = bench.work / "run.dnx", [bench.work / f"run_{n}.fq" for n in (1, 2)]
    threads, digest = ["-t", str(bench.threads)], xxh3_128()
    for pipe in pipes:
        os.mkfifo(pipe)
    flags = ["--profile", "small", *threads, *(["--memory", run.memory] if run.memory else [])]
    with _start(bench, "compress", *map(str, pipes), "-fo", str(archive), *flags) as process:
        watch = _Watch(process.pid, bench.work / "temporary")
        genome = simulation.genome_of(run.genome, seed=1)
        for mate, pipe in enumerate(pipes):
            with pipe.open("wb", buffering=0) as file:
                for text in simulation.reads_of(genome, run.pairs, mate):
                    digest.update(text)
                    while text:
                        text = text[file.write(text) :]
            pipe.unlink()
        del genome
        cpu = _cpu_of(process)
    decoded = xxh3_128()
    with _start(bench, "decompress", str(archive), "-c", *threads) as process:
        assert process.stdout
        while block := process.stdout.read(1 << 20):
            decoded.update(block)
        decoding_cpu = _cpu_of(process)
    if decoded.digest() != digest.digest():
        sys.exit(f"{run} does not come back")
    info = dnafmt.info(archive)
    of_others = "headers", "qualities", "layout", "sections", "shared read names"
    for_bases = sum(track.size for track in info.tracks if track.track not in of_others)
    return Outcome(cpu, watch.memory, watch.files, info.archive_size, for_bases, decoding_cpu)


def _start(bench: Bench, *words: str) -> "subprocess.Popen[bytes]":
    (temporary := bench.work / "temporary").mkdir(exist_ok=True)
    variables = os.environ | {"TMPDIR": str(temporary)}
    command = [sys.executable, "-m", "dnafmt", *words]
    return subprocess.Popen(command, stdout=subprocess.PIPE, env=variables)


def _cpu_of(process: "subprocess.Popen[bytes]") -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"This failed: {process.args!r}")
    return usage.ru_utime + usage.ru_stime


class _Watch:
    """Follows, on Linux, a process's peak memory and the most that it holds in a folder."""

    def __init__(self, process: int, folder: Path) -> None:
        self.memory = self.files = 0
        threading.Thread(
            target=self._follow, args=(Path(f"/proc/{process}"), folder), daemon=True
        ).start()

    def _follow(self, process: Path, folder: Path) -> None:
        while process.exists():
            with suppress(OSError, IndexError):  # a file has closed meanwhile, or the process has
                links = [f for f in (process / "fd").iterdir() if folder in f.readlink().parents]
                self.files = max(self.files, sum(link.stat().st_size for link in links))
                peak = (process / "status").read_text().split("VmHWM:")[1]
                self.memory = 1024 * int(peak.split()[0])
            time.sleep(0.1)
