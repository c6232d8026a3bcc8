"""What the host still has to do when a GPU codes the bases, against the CPU path.

No GPU is used. Its place is taken by a stand-in whose transfers and launches do nothing.
"""

import filecmp
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import dnafmt
from dnafmt.execution.backends import IS_CHEAPER_ON_GPU, Work
from dnafmt.execution.gpu_queue import BATCH_CHUNKS
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.stand_in_gpu import Recording, as_the_gpu

BASES = 4 << 20  # in a chunk
CHUNKS = 4 * BATCH_CHUNKS
# The most that the ratio may be for `auto` to use the GPU. The rest is for noise, and for the calls
# into numba and the driver that the stand-in does not make.
WORTHWHILE = 0.9
_LINE = 60


def gpu(bench: Bench) -> None:
    chunk, fasta = random_record(), bench.work / "alike.fa"
    fasta.write_bytes(chunk * CHUNKS)  # the stand-in needs every batch to be the same
    rows = [_compare(bench, work, fasta, len(chunk)) for work in IS_CHEAPER_ON_GPU]
    print_table(
        f"The host's time for a chunk of {BASES:,} bases, between FASTA and archive, on one thread",
        ["Work", "CPU path, ms", "Host side, ms", "Ratio", "Better on", "`auto` uses"],
        rows,
    )
    print(
        "\nNo GPU was used: the stand-in's transfers and launches do nothing. So the host side "
        "leaves out starting CUDA, compiling, locking pages, numba's and the driver's calls, and "
        f"any wait. The GPU counts as better at a ratio of {WORTHWHILE} or less."
    )
    if any(row[-1] != row[-2] for row in rows):
        print("`auto` disagrees: see IS_CHEAPER_ON_GPU in dnafmt/execution/backends.py.")


def random_record() -> bytes:
    bases = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), BASES).tobytes()
    return b"\n".join([b">x", *(bases[at : at + _LINE] for at in range(0, BASES, _LINE)), b""])


def _compare(bench: Bench, work: Work, fasta: Path, chunk_size: int) -> list[object]:
    archive, output, recording = bench.work / "alike.dnx", bench.work / "output", Recording()
    compress = partial(dnafmt.compress, fasta, codec=work.codec, chunk_size=chunk_size, threads=1)
    compress(archive)
    run: Callable[..., object] = compress
    expected = archive
    if work.direction == "decode":
        run, expected = partial(dnafmt.decompress, archive, threads=1), fasta

    def timed(backend: str, target: Path | str = os.devnull) -> Cost:
        with as_the_gpu(recording.idle()):
            started = time.perf_counter()
            run(target, backend=backend)
            return Cost(time.perf_counter() - started)

    with as_the_gpu(recording.emulated()):
        run(os.devnull, backend="cuda")
    timed("cuda", output)
    if not filecmp.cmp(output, expected, shallow=False):
        sys.exit(f"The stand-in did not {work.direction} {work.codec} as the CPU does")
    costs = bench.in_turn({backend: partial(timed, backend) for backend in ("cpu", "cuda")})
    cpu, host = (1000 * cost.seconds / CHUNKS for cost in costs.values())
    places = (host / cpu <= WORTHWHILE, IS_CHEAPER_ON_GPU[work])
    return [" ".join(work), cpu, host, host / cpu, *("GPU" if p else "CPU" for p in places)]
