"""`fetch_array`, beside the same windows as strings, and beside an array that is merely filled."""

import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import dnafmt
from tools.benchmark.bench import Bench, Cost, print_table

_WINDOWS, _LENGTH, _BATCHES = 32, 131_072, 20


def arrays(bench: Bench) -> None:
    rows = (row for name in ("chr20.fa", "fly2R.fa") for row in _rows(bench, bench.corpus / name))
    columns = ["File", "Codes", "`fetch`", "Ratio", "One-hot float32", "`numpy.ones`", "Ratio"]
    print_table(f"Milliseconds for {_WINDOWS} windows of {_LENGTH:,} bases", columns, rows)


def _rows(bench: Bench, source: Path) -> Iterator[list[object]]:
    dnafmt.compress(source, path := bench.work / "windows.dnx")
    for note, cache_size in {"": 256 << 20, ", beyond the cache": 4 << 20}.items():
        with dnafmt.Archive(path, cache_size=cache_size) as archive:
            yield [source.name + note, *_cells(bench, archive)]


def _cells(bench: Bench, archive: dnafmt.Archive) -> Iterator[object]:
    name, rng = archive[0].name, random.Random(0)

    def trial(take: Callable[[list[int]], object]) -> Cost:
        places = range(len(archive[0]) - _LENGTH)
        batches = [rng.sample(places, _WINDOWS) for _ in range(_BATCHES)]
        started = time.perf_counter()
        for starts in batches:
            take(starts)
        return Cost((time.perf_counter() - started) / _BATCHES)

    codes = partial(archive.fetch_array, name, length=_LENGTH)
    pairs: list[tuple[Callable[[list[int]], object], ...]] = [
        (codes, lambda starts: [archive.fetch(name, s, s + _LENGTH) for s in starts]),
        (
            partial(codes, one_hot=True, dtype="float32"),
            lambda _: np.ones((_WINDOWS, _LENGTH, 4), "float32"),
        ),
    ]
    for pair in pairs:
        costs = bench.in_turn({take: partial(trial, take) for take in pair})
        ours, theirs = (1000 * cost.seconds for cost in costs.values())
        yield from (ours, theirs, f"{theirs / ours:.2f}x")
