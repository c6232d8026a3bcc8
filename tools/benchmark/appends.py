"""What it costs to add a small member to a large archive, beside adding it to a tiny one."""

import itertools
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import dnafmt
from dnafmt.execution.workers import Workers
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.plan import Encoded
from dnafmt.writing.settings import make_settings
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.programs import DNAFMT

_ARCHIVE_SIZE, _MEMBERS = 500_000_000, 5000
_TO_BASES = bytes(b"ACGT"[byte & 3] for byte in range(256))

Members = Iterator[tuple[str, Iterator[bytes]]]


def appends(bench: Bench) -> None:
    (bench.work / "new.fa").write_bytes(b">new\n" + _bases(random.Random(0), 30_000) + b"\n")
    shapes = {
        "a few long records": _long_records,
        "millions of short records": _short_records,
        "thousands of members": _many_members,
    }
    print_table(
        "Adding 30 kb to an archive in `fast`",
        ["Archive", "MB", "By", "ms", "ms to a tiny one", "Ratio", "Ratio of CPU time"],
        (row for title, members in shapes.items() for row in _rows(bench, title, members())),
    )


def _rows(bench: Bench, title: str, members: Members) -> Iterator[tuple[object, ...]]:
    large, tiny, new = (bench.work / name for name in ("large.dnx", "tiny.dnx", "new.fa"))
    _write(large, members)
    dnafmt.compress(new, large, append=True)  # which makes it version 2
    numbers = itertools.count()

    def by_function(archive: Path) -> Cost:
        started, cpu = time.perf_counter(), time.process_time()
        dnafmt.compress(new, archive, append=True, member=f"new{next(numbers)}")
        return Cost(time.perf_counter() - started, cpu=time.process_time() - cpu)

    def by_command(archive: Path) -> Cost:
        return bench.run(f"{DNAFMT} compress {new} --append -m new{next(numbers)} -o {archive}")

    def to_tiny(add: Callable[[Path], Cost]) -> Cost:
        dnafmt.compress([new], tiny)
        return add(tiny)

    for way, add in (("function", by_function), ("command", by_command)):
        trials = {"large": partial(add, large), "tiny": partial(to_tiny, add)}
        ours, least = bench._replace(rounds=2 * bench.rounds).in_turn(trials).values()
        ratios = f"{ours.seconds / least.seconds:.2f}x", f"{ours.cpu / least.cpu:.2f}x"
        yield (
            title,
            large.stat().st_size / 1e6,
            way,
            1e3 * ours.seconds,
            1e3 * least.seconds,
            *ratios,
        )
    dnafmt.verify(large)


def _write(archive: Path, members: Members) -> None:
    """Through an encoder, so that two gigabytes of text need no room."""
    with Destination(archive, Action.OVERWRITE, None) as destination:
        writer = destination.begin(make_settings(), Workers(None))
        writer.add_all(Encoded(name, pieces) for name, pieces in members)
        destination.commit()


def _bases(rng: random.Random, count: int) -> bytes:
    return rng.randbytes(count).translate(_TO_BASES)


def _long_records() -> Members:
    block = _bases(random.Random(1), 10_000_000)  # a repeat this far away is not found
    count = 4 * _ARCHIVE_SIZE // len(block) // 20
    yield "genome.fa", (p for n in range(20) for p in (b">chr%d\n" % n, *[block] * count, b"\n"))


def _short_records() -> Members:
    block, size = _bases(random.Random(2), 10_000_000), 400
    starts = range(0, len(block), size)
    batches = (
        b"".join(b">r%d.%d\n%b\n" % (batch, at, block[at : at + size]) for at in starts)
        for batch in range(4 * _ARCHIVE_SIZE // len(block))
    )
    yield "contigs.fa", batches


def _many_members() -> Members:
    genome = _bases(random.Random(3), 4 * _ARCHIVE_SIZE // _MEMBERS)
    for number in range(_MEMBERS):
        yield f"strains/{number * 7919}.fa", iter([b">strain%d\n" % number, genome, b"\n"])
