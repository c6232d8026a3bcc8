"""Reads as Arrow's batches, beside oxbow on the gzipped FASTQ."""

import gzip
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import dnafmt
from tools.benchmark.bench import Bench, Cost, print_table

# Each with its number of copies. Neither gzip nor `fast` sees as far back as the copy before.
_FILES = ("hiseq_1.fq", 1), ("hiseq_1.fq", 10), ("nanopore.fq", 25)
_COLUMNS = ["name", "description", "sequence", "quality"]  # all that oxbow gives
_MOST_ROUNDS = 5


def tables(bench: Bench) -> None:
    few = bench._replace(rounds=min(bench.rounds, _MOST_ROUNDS))
    print_table(
        "Reads as Arrow's batches, in process: `to_arrow` from `fast`, and oxbow from `.fastq.gz`",
        ["File", "Reads", "oxbow, s", "Its columns, s", "Ratio", "All columns, s", "Ratio"],
        (_compare(few, *file) for file in _FILES),
    )


def _compare(bench: Bench, name: str, copies: int) -> list[object]:
    import oxbow
    import pyarrow as pa

    gzipped, packed = bench.work / "reads.fastq.gz", bench.work / "reads.dnx"
    gzipped.write_bytes(gzip.compress((bench.corpus / name).read_bytes(), 6) * copies)
    dnafmt.compress(gzipped, packed)

    def theirs() -> Any:
        return map(pa.record_batch, oxbow.from_fastq(str(gzipped), compression="gzip").batches())

    def ours(columns: list[str] | None) -> Any:
        return dnafmt.Archive(packed).to_arrow(columns)

    table = ours(_COLUMNS).read_all()
    if pa.Table.from_batches(theirs())["sequence"].cast(pa.large_string()) != table["sequence"]:
        sys.exit(f"oxbow and dnafmt disagree on {name}")
    readers = theirs, partial(ours, _COLUMNS), partial(ours, None)
    costs = bench.in_turn({reader: partial(_drained, reader) for reader in readers})
    peer, same, every = (cost.seconds for cost in costs.values())
    label = f"{name}, {copies} times" if copies > 1 else name
    return [label, len(table), peer, same, f"{peer / same:.2f}x", every, f"{peer / every:.2f}x"]


def _drained(batches: Callable[[], Any]) -> Cost:
    started = time.perf_counter()
    for _ in batches():
        pass
    return Cost(time.perf_counter() - started)
