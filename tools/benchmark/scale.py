"""The extremes: very many records, and one very long one."""

import random
import sys
import time
from functools import partial
from pathlib import Path

import dnafmt
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.programs import DNAFMT, FAST

_LOOKUPS = 200


def many_records(bench: Bench) -> None:
    bases, rng = inputs.bases_of(bench.corpus / "chr20.fa"), random.Random(0)

    def look_up(archive: Path, count: int) -> Cost:
        numbers, started = rng.choices(range(count), k=_LOOKUPS), time.perf_counter()
        for number in numbers:
            with dnafmt.Archive(archive) as opened:
                if opened.fetch(f"read{number}").encode() != inputs.short_record(bases, number):
                    sys.exit(f"wrong bases for read{number}")
        return Cost((time.perf_counter() - started) / _LOOKUPS)

    packing, trials = {}, {}
    for count in (1000, 10_000_000):
        source = inputs.short_records(bench, count)
        FAST.compress(bench, source)  # compile the kernels
        packing[count] = FAST.compress(bench, source)
        trials[count] = partial(look_up, FAST.archive(bench).rename(bench.work / str(count)), count)
    lookups = bench.in_turn(trials)
    rows = [
        (
            count,
            packing[count].seconds,
            round(packing[count].megabytes),
            1e6 * cost.seconds,
            f"{cost.seconds / lookups[1000].seconds:.2f}x",
        )
        for count, cost in lookups.items()
    ]
    columns = ["Records", "Compress, s", "MB", "Open and fetch by name, µs", "Ratio"]
    print_table(f"Many records of {inputs.SHORT_LENGTH} bases", columns, rows)


def listing(bench: Bench) -> None:
    count, archive = 1_000_000, FAST.archive(bench)
    source = inputs.short_records(bench, count)
    FAST.compress(bench, source)
    costs = bench.in_turn(
        {
            "list": partial(bench.run, f"{DNAFMT} list {archive} > rows"),
            "list --json": partial(bench.run, f"{DNAFMT} list {archive} --json > rows.json"),
            "compress": partial(FAST.compress, bench, source),
        }
    )
    expected = "".join(f"read{n}\t{inputs.SHORT_LENGTH}\n" for n in range(count))
    if (bench.work / "rows").read_text() != expected:
        sys.exit("wrong list")
    rows = [(n, c.seconds, f"{c.seconds / costs['list'].seconds:.2f}x") for n, c in costs.items()]
    print_table(f"Listing {count:,} records", ["Command", "Seconds", "Ratio"], rows)


def long_record(bench: Bench) -> None:
    bases = inputs.bases_of(bench.corpus / "chr20.fa")
    (bench.work / "bases").write_bytes(bases)
    count = -(-5 * 10**9 // len(bases))
    text = f"(echo '>long'; cat {'bases ' * count})"
    cost = bench.run(f"{text} | {DNAFMT} compress - -t {bench.threads} -o long.dnx")
    with dnafmt.Archive(bench.work / "long.dnx") as archive:
        for start in (power + step for power in (2**31, 2**32) for step in (-1000, -500, 0)):
            if (
                archive.fetch("long", start, start + 1000).encode()
                != (bases * 2)[start % len(bases) :][:1000]
            ):
                sys.exit(f"wrong bases at {start}")
        row = (f"{archive.lengths[0]:,}", cost.seconds, round(cost.megabytes), "right")
    columns = ["Bases", "Compress from a pipe, s", "MB", "Bases around 2^31 and 2^32"]
    print_table("One record on one line", columns, [row])
