"""The CUDA back end on a real GPU, against the CPU. It needs no corpus, and fails with no GPU."""

import argparse
import filecmp
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dnafmt
from dnafmt.execution.backends import IS_CHEAPER_ON_GPU, Work, gpu_problem
from dnafmt.execution.workers import default_threads
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.gpu import random_record

_RECORDS, _ROUNDS = 64, 5


def card() -> str:
    """What the GPU is. Exits if there is none, or only numba's simulator."""
    if problem := gpu_problem():
        sys.exit(f"This needs a GPU: {problem}")
    from numba import config, cuda

    if config.ENABLE_CUDASIM:
        sys.exit("This needs a GPU, and not the simulator: unset NUMBA_ENABLE_CUDASIM")
    device = cuda.get_current_device()
    name = device.name.decode() if isinstance(device.name, bytes) else device.name
    return f"{name}, compute capability {'.'.join(map(str, device.compute_capability))}"


def against_the_cpu(bench: Bench, text: bytes) -> None:
    """Exits if the GPU gives other bytes than the CPU."""
    (fasta := bench.work / "random.fa").write_bytes(text)
    print_table(
        f"Between {len(text):,} bytes of FASTA and an archive, on {bench.threads} threads",
        ["Work", "CPU, MB/s", "GPU, MB/s", "Ratio", "GPU's first run, s", "`auto` uses"],
        (_compare(bench, work, fasta) for work in IS_CHEAPER_ON_GPU),
    )


def _compare(bench: Bench, work: Work, fasta: Path) -> list[object]:
    archive, output = bench.work / "random.dnx", bench.work / "output"
    run: Callable[..., object] = partial(dnafmt.compress, fasta, codec=work.codec)
    run(archive)
    expected = archive
    if work.direction == "decode":
        run, expected = partial(dnafmt.decompress, archive), fasta

    def timed(backend: str, target: Path | str = os.devnull) -> Cost:
        started = time.perf_counter()
        run(target, backend=backend, threads=bench.threads)
        return Cost(time.perf_counter() - started)

    first = timed("cuda", output)  # which also compiles the kernels
    if not filecmp.cmp(output, expected, shallow=False):
        sys.exit(f"The GPU did not {work.direction} {work.codec} as the CPU does")
    costs = bench.in_turn({backend: partial(timed, backend) for backend in ("cpu", "cuda")})
    cpu, gpu = (fasta.stat().st_size / 1e6 / cost.seconds for cost in costs.values())
    chosen = "GPU" if IS_CHEAPER_ON_GPU[work] else "CPU"
    return [" ".join(work), cpu, gpu, f"{gpu / cpu:.2f}x", first.seconds, chosen]


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.benchmark.real_gpu", description=__doc__)
    parser.add_argument("--card", action="store_true", help="only say what the GPU is")
    is_card_only = parser.parse_args().card
    print(card())
    if not is_card_only:
        with tempfile.TemporaryDirectory(prefix="dnafmt-") as folder:
            bench = Bench(Path(folder), Path(folder), default_threads(), _ROUNDS, [])
            against_the_cpu(bench, random_record() * _RECORDS)


if __name__ == "__main__":
    main()
