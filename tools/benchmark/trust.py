"""What the checks cost, and whether the limits hold."""

import random
import shutil
from collections.abc import Iterator
from functools import partial

from dnafmt.execution.workers import Workers
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.plan import Encoded
from dnafmt.writing.settings import make_settings
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT

UNCHECKED = "dnafmt-0.2.0"  # the last release that checked nothing by default

_INPUTS = {
    "small": (
        *("shotgun", "hiv_?.fq", "hiseq_?.fq", "hiseq_1.fq", "illumina.fq", "nanopore.fq"),
        *("haplotypes", "assemblies", "bacteria.fa"),
    ),
    "max": ("hiv_?.fq", "ecoli.fa"),
    "fast": ("shotgun", "contigs.fa"),
}
_CAPS = "", "--memory 200M"
_MEMBERS = 100_000


def checks(bench: Bench) -> None:
    if not shutil.which(UNCHECKED):
        print(f"Not found on PATH, so the checks have nothing to be compared with: {UNCHECKED}")
        return
    print_table(
        "Compressing with the checks, against release 0.2.0",
        ["Input", "Profile", "s", "Time", "CPU time", "Time with --verify"],
        (_check_row(bench, name, profile) for profile in _INPUTS for name in _INPUTS[profile]),
    )


def _check_row(bench: Bench, name: str, profile: str) -> tuple[object, ...]:
    words = f"compress {bench.corpus}/{name} -f -o x.dnx --profile {profile} -t {bench.threads}"
    commands = f"{UNCHECKED} {words}", f"{DNAFMT} {words}", f"{DNAFMT} {words} --verify"
    old, new, verified = bench.in_turn({c: partial(bench.run, c) for c in commands}).values()
    ratios = new.seconds / old.seconds, new.cpu / old.cpu, verified.seconds / old.seconds
    return name, profile, new.seconds, *ratios


def caps(bench: Bench) -> None:
    corpus = bench.corpus
    bench.run(f"{DNAFMT} compress {corpus}/haplotypes -o haplotypes.dnx --profile small")
    bench.run(f"{DNAFMT} compress {corpus}/shotgun -o shotgun.dnx --profile small")
    first = min((corpus / "haplotypes").iterdir()).name
    commands = (
        "decompress haplotypes.dnx -o - >/dev/null",
        "decompress shotgun.dnx -o - >/dev/null",
        "verify shotgun.dnx",
        "cat haplotypes.dnx >/dev/null",
        "cat shotgun.dnx --interleave >/dev/null",
        f"remove haplotypes.dnx {first} -f -o x.dnx",
        "remove shotgun.dnx reads_2.fq -f -o x.dnx",
    )
    print_table(
        "Peak memory in MB, with 16 threads",
        ["Command", "No cap", "--memory 200M"],
        (
            (
                " ".join(command.split()[:2]),
                *(bench.run(f"{DNAFMT} {command} -t 16 {cap}").megabytes for cap in _CAPS),
            )
            for command in commands
        ),
    )


def members(bench: Bench) -> None:
    print_table(
        f"Adding one small member to {_MEMBERS:,}",
        ["Profile", "The first time, s", "Later, s"],
        (_member_row(bench, profile) for profile in ("fast", "small")),
    )


def _member_row(bench: Bench, profile: str) -> tuple[object, ...]:
    texts = _tiny_texts()
    with Destination(bench.work / "x.dnx", Action.OVERWRITE, None) as destination:
        writer = destination.begin(make_settings(profile), Workers(1))
        writer.add_all(Encoded(f"{number}.fa", [next(texts)]) for number in range(_MEMBERS))
        destination.commit()
    (bench.work / "new.fa").write_bytes(next(texts))
    command = f"{DNAFMT} compress new.fa --append -o x.dnx --profile {profile} -m"
    return profile, *(bench.run(f"{command} new{number}").seconds for number in range(2))


def _tiny_texts() -> Iterator[bytes]:
    rng = random.Random(0)
    while True:
        yield b">x\n%b\n" % rng.randbytes(100).translate(b"ACGT" * 64)
