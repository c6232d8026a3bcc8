"""How `small` scales: with the number of members, and to genomes of human size."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import SMALL
from tools.populations import Files, lineage, record, write_folder

_ACGT = np.frombuffer(b"ACGT", np.uint8)


def growth(bench: Bench) -> None:
    """Ten times the members, related and not."""
    haplotypes = sorted((bench.corpus / "haplotypes").iterdir())
    makers: dict[str, tuple[int, Callable[[int], Files]]] = {
        "haplotypes": (20, lambda count: ((p.name, p.read_bytes()) for p in haplotypes[:count])),
        "relatives of 30 kb": (1000, lambda count: lineage(count, False)),
        "unrelated, of 30 kb": (300, partial(_unrelated, 30_000)),
        "unrelated, of 4 Mb": (10, partial(_unrelated, 4_000_000)),
    }

    def rows() -> Iterator[list[object]]:
        for title, (count, make) in makers.items():
            folders = [
                write_folder(bench.work / str(n), partial(make, n)) for n in (count, 10 * count)
            ]
            trials = {folder: partial(SMALL.compress, bench, folder) for folder in folders}
            few, many = bench._replace(rounds=3).in_turn(trials).values()
            ratio = f"{many.seconds / few.seconds:.1f}x"
            yield [title, count, few.seconds, many.seconds, ratio, round(many.megabytes)]
            for folder in folders:
                shutil.rmtree(folder)

    columns = ["Members", "Number", "Seconds", "Ten times as many, s", "Ratio", "MB"]
    print_table("small, at ten times the members", columns, rows())


def _unrelated(length: int, count: int) -> Files:
    rng = np.random.default_rng(0)
    for number in range(count):
        bases = _ACGT[rng.integers(0, 4, length, np.uint8)].tobytes()
        yield f"u{number:05}.fa", record(f"unrelated{number}", bases)


def human(bench: Bench) -> None:
    """Two made-up genomes of 3.1 Gbases that differ by 0.1%, with default options."""
    folder, rng = bench.work / "pair", np.random.default_rng(0)
    folder.mkdir()
    with (folder / "a.fa").open("wb") as first, (folder / "b.fa").open("wb") as second:
        for number in range(25):
            codes = rng.integers(0, 4, 124_000_000, np.uint8)
            first.write(_wrapped(number, codes))
            places = rng.integers(0, len(codes), len(codes) // 1000)
            indels, changed = np.split(places, [len(places) // 10])
            codes[changed] ^= rng.integers(1, 4, len(changed), np.uint8)
            deleted, inserted = np.array_split(indels, 2)
            second.write(
                _wrapped(
                    number,
                    np.insert(np.delete(codes, deleted), inserted % (len(codes) - len(deleted)), 1),
                )
            )
    packing = SMALL.compress(bench, folder)
    both = SMALL.archive(bench).stat().st_size
    unpack = f"{SMALL.unpacker.partition(' {i}')[0]} {SMALL.archive(bench)} -o - -t {bench.threads}"
    unpacking = bench.run(
        f"{unpack} -m b.fa | cmp - pair/b.fa && {unpack} -m a.fa | cmp - pair/a.fa"
    )
    SMALL.compress(bench, folder / "a.fa")
    one = SMALL.archive(bench).stat().st_size
    row = [one, both - one, f"{both / one - 1:.2%}", packing.seconds, round(packing.megabytes)]
    columns = ["First, bytes", "Second", "Share", "Compress both, s", "MB", "Decompress, s", "MB"]
    print_table(
        "Two genomes of 3.1 Gbases",
        columns,
        [[*row, unpacking.seconds, round(unpacking.megabytes)]],
    )


def _wrapped(number: int, codes: "np.typing.NDArray[np.uint8]") -> bytes:
    whole = len(codes) // 80 * 80
    lines = np.full((whole // 80, 81), ord("\n"), np.uint8)
    lines[:, :80] = _ACGT[codes[:whole]].reshape(-1, 80)
    rest = _ACGT[codes[whole:]].tobytes()
    return b">chr%d\n%s%s" % (number + 1, lines.tobytes(), rest + b"\n" * bool(rest))
