"""What the process itself costs: its start-up, and its memory on endless input."""

import shlex
import sys
from collections.abc import Iterator

from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT


def start(bench: Bench) -> None:
    (bench.work / "small.fa").write_bytes((bench.corpus / "fly2R.fa").read_bytes()[:70_000])
    compress = f"DNAFMT_CACHE_DIR=kernels {DNAFMT} compress -f small.fa"
    first = bench.run(compress)
    costs = bench._replace(rounds=3 * bench.rounds).in_turn(
        {
            "import numpy": lambda: bench.run(f"{shlex.quote(sys.executable)} -c 'import numpy'"),
            "compress 70 kB": lambda: bench.run(compress),
        }
    )
    costs["the same, the first time ever"] = first
    rows = [
        (name, seconds, f"{seconds / costs['import numpy'].seconds:.2f}x", round(megabytes))
        for name, (seconds, megabytes, _) in costs.items()
    ]
    print_table("Start-up", ["Command", "Seconds", "Ratio", "MB"], rows)


def memory(bench: Bench) -> None:
    source, threads = inputs.big(bench).name, f"-t {bench.threads}"

    def rows() -> Iterator[tuple[str, int, int]]:
        for count in (1, 10):
            text = f"cat {f'{source} ' * count}"
            packing = bench.run(f"{text} | {DNAFMT} compress - {threads} > x.dnx")
            unpacking = bench.run(f"cat x.dnx | {DNAFMT} decompress - {threads} | cmp - <({text})")
            yield f"{count} GB", round(packing.megabytes), round(unpacking.megabytes)

    bench.run(f"{DNAFMT} compress {source} -o - | {DNAFMT} verify -")  # compile the kernels
    print_table("Peak memory through pipes, MB", ["Text", "Compress", "Decompress"], rows())
