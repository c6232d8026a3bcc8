"""Reading straight through: a mounted file, and the two iterators, each beside its peer."""

import shlex
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from functools import partial
from importlib import import_module
from operator import methodcaller
from typing import Any

import dnafmt
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.programs import DNAFMT

Row = tuple[str, float, str, float, str]
Open = Callable[[], AbstractContextManager[Any]]


def bridges(bench: Bench) -> None:
    amplicons, reads = bench.corpus / "amplicons.fa", bench.corpus / "hiseq_1.fq"
    bench.run(f"gzip -c {shlex.quote(str(reads))} > reads.fq.gz")
    dnafmt.compress(amplicons, bench.work / "amplicons.dnx")
    dnafmt.compress(reads, bench.work / "reads.dnx")
    fastx = partial(import_module("pysam").FastxFile, str(amplicons))
    dnaio = partial(import_module("dnaio").open, bench.work / "reads.fq.gz")
    rows = [
        _iterators(bench, "amplicons", "sequences", "pysam.FastxFile, plain", fastx),
        _iterators(bench, "reads", "reads", "dnaio, gzip", dnaio),
    ]
    if shutil.which("bgzip") and shutil.which("fusermount3"):
        rows.insert(0, _mount(bench))
    print_table("Reading straight through", ["Job", "Seconds", "Peer", "Seconds", "Ratio"], rows)


def _mount(bench: Bench) -> Row:
    source = shlex.quote(str(bench.corpus / "chr20.fa"))
    bench.run(f"bgzip -c {source} > x.fa.gz && {DNAFMT} compress {source} -o x.fa.dnx")

    def through_a_new_mount(command: str) -> Cost:
        """A new one, so that the kernel has none of the file."""
        words = [*shlex.split(DNAFMT), "mount", "x.fa.dnx", "folder", "-t", str(bench.threads)]
        with subprocess.Popen(words, cwd=bench.work, stderr=subprocess.PIPE) as mount:
            try:
                assert mount.stderr
                mount.stderr.readline()  # which says that it is ready
                return bench.run(command)
            finally:
                mount.terminate()

    through_a_new_mount(f"cmp folder/x.fa {source}")
    ours = partial(through_a_new_mount, "cat folder/x.fa > /dev/null")
    theirs = partial(bench.run, "bgzip -dc x.fa.gz > /dev/null")
    return _compare(bench, "`cat` of chr20, mounted", ours, "bgzip -dc", theirs)


def _iterators(bench: Bench, name: str, method: str, peer: str, open_peer: Open) -> Row:
    open_ours, iterate = partial(dnafmt.Archive, bench.work / f"{name}.dnx"), methodcaller(method)
    with open_ours() as archive, open_peer() as file:
        for ours, theirs in zip(iterate(archive), file, strict=True):
            if ours.sequence != theirs.sequence:
                raise SystemExit(f"{peer} gives other bases for {ours.name}")
    trials = partial(_take_all, open_ours, iterate), partial(_take_all, open_peer, iter)
    return _compare(bench, f"`{method}()` of {name}", trials[0], peer, trials[1])


def _take_all(open_file: Open, iterate: Callable[[Any], Iterable[Any]]) -> Cost:
    """Each record's name and bases are used, since a peer may make them only when asked."""
    started = time.perf_counter()
    with open_file() as file:
        for record in iterate(file):
            _ = record.name, record.sequence
    return Cost(time.perf_counter() - started)


def _compare(
    bench: Bench, job: str, ours: Callable[[], Cost], peer: str, theirs: Callable[[], Cost]
) -> Row:
    first, second = (cost.seconds for cost in bench.in_turn({0: ours, 1: theirs}).values())
    return job, first, peer, second, f"{second / first:.2f}x"
