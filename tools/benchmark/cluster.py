"""What the driver spends on each chunk when other processes do the work."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from distributed import Client, LocalCluster

import dnafmt
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table


def cluster(bench: Bench) -> None:
    columns = [
        "Executor",
        "Work",
        "Driver, ms a chunk",
        "Worker, ms a chunk",
        "Workers it can feed",
    ]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        LocalCluster(n_workers=2, **local) as workers,  # type: ignore[no-untyped-call]
        Client(workers) as client,  # type: ignore[no-untyped-call]
    ):
        executors = {"processes": pool, "Dask": client.get_executor(pure=False)}
        print_table("The driver's processor time", columns, _rows(bench, executors))


def _rows(bench: Bench, executors: dict[str, Executor]) -> Iterator[list[object]]:
    big, chr20, archive = inputs.big(bench), bench.corpus / "chr20.fa", bench.work / "big.dnx"
    dnafmt.compress(big, archive)
    jobs: dict[str, tuple[Callable[..., object], int]] = {
        "compress": (partial(dnafmt.compress, big, os.devnull), big.stat().st_size),
        "verify": (partial(dnafmt.verify, archive), big.stat().st_size),
        "decompress": (partial(dnafmt.decompress, archive, os.devnull), big.stat().st_size),
        "compress, bind": (
            partial(dnafmt.compress, chr20, os.devnull, codec="bind"),
            chr20.stat().st_size,
        ),
    }
    for work, (job, size) in jobs.items():
        chunks = size / (4 << 20)
        alone = _processor_time(partial(job, threads=1)) / chunks
        for name, executor in executors.items():
            driver = _processor_time(partial(job, threads=4, executor=executor)) / chunks
            yield [name, work, 1e3 * driver, 1e3 * alone, f"{alone / driver:.1f}"]


def _processor_time(job: Callable[[], object]) -> float:
    """Of this process, in which Dask's scheduler runs too; on a second run, when all is loaded."""
    job()
    started = time.process_time()
    job()
    return time.process_time() - started
