"""Archives from parts: the driver's share on a cluster, sorting into families, and rebuilding."""

import random
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import active_children, get_context
from pathlib import Path
from unittest import mock

import psutil  # type: ignore[import-untyped]
from distributed import Client, LocalCluster

import dnafmt
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table

_STRAINS, _SUBSTITUTIONS = 12, 2000
_running = ExitStack()  # in the process that holds the Dask cluster


def parts(bench: Bench) -> None:
    genomes, strains = _folders(bench)
    columns = ["Executor", "Input", "Profile", "Driver, s", "Workers, s", "Driver's share"]
    print_table("Processor time on two workers", columns, _shares(bench, genomes, strains))
    columns = ["Folder", "As one family, s", "Sorted, s", "As one family, bytes", "Sorted, bytes"]
    print_table("Sorting into families", columns, _sorting(bench, genomes))
    print_table("Rebuilding", ["Work", "Processor time, s"], _rebuilding(bench, genomes, strains))


def _folders(bench: Bench) -> tuple[Path, Path]:
    """The corpus's 16 bacteria, of four species; and 12 made-up strains of each of the 16."""
    inputs.list_genomes(bench)
    genomes, strains, rng = bench.work / "genomes", bench.work / "strains", random.Random(0)
    genomes.mkdir()
    strains.mkdir()
    for name in (bench.work / "genomes.txt").read_text().split():
        text = (bench.work / name).rename(genomes / name).read_bytes()
        for number in range(_STRAINS):
            strain = bytearray(text)
            for at in rng.sample(range(len(text)), _SUBSTITUTIONS):
                if strain[at] in b"ACGT":
                    strain[at] = rng.choice(b"ACGT")
            (strains / f"{number:02}-{name}").write_bytes(strain)
    return genomes, strains


def _shares(bench: Bench, genomes: Path, strains: Path) -> Iterator[list[object]]:
    """Dask's scheduler has a process of its own, as on a real cluster, and is not counted."""
    jobs = [(genomes, "small"), (strains, "small"), (bench.corpus / "human20", "small")]
    jobs += [(strains, "fast")]
    others = inputs.big(bench), bench.corpus / "shotgun", inputs.gzipped_pair(bench)
    jobs += [(source, "fast") for source in others]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield from (["processes", *_share(bench, pool, _of_children, *job)] for job in jobs)
    with ProcessPoolExecutor(1, get_context("spawn")) as head:
        try:
            with Client(head.submit(_start_dask).result()) as client:  # type: ignore[no-untyped-call]
                executor = client.get_executor(pure=False)

                def of_workers() -> float:
                    return float(sum(client.run(time.process_time).values()))

                yield from (["Dask", *_share(bench, executor, of_workers, *job)] for job in jobs)
        finally:
            head.submit(_stop_dask).result()


def _start_dask() -> str:
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    cluster = LocalCluster(n_workers=2, **local)  # type: ignore[no-untyped-call]
    return str(_running.enter_context(cluster).scheduler_address)


def _stop_dask() -> None:
    _running.close()


def _of_children() -> float:
    return float(sum(sum(psutil.Process(p.pid).cpu_times()[:2]) for p in active_children()))


def _share(
    bench: Bench, executor: Executor, of_workers: Callable[[], float], folder: Path, profile: str
) -> list[object]:
    """On a second run, when all is loaded."""
    archive = bench.work / "shared.dnx"
    job = partial(dnafmt.compress, folder, archive, profile, threads=4, executor=executor)
    job()
    archive.unlink()
    before, driver = of_workers(), _seconds(job)
    workers = of_workers() - before
    return [folder.name, profile, driver, workers, f"{driver / (driver + workers):.1%}"]


def _sorting(bench: Bench, genomes: Path) -> Iterator[list[object]]:
    folders = [genomes, bench.corpus / "haplotypes", bench.corpus / "assemblies"]
    for count in (300, 3000):
        folders += [_viruses(bench, count, are_related=kind) for kind in (True, False)]
    for folder in filter(Path.exists, folders):
        archive = bench.work / "sorted.dnx"
        job = partial(dnafmt.compress, folder, archive, "small", threads=bench.threads)
        with mock.patch("dnafmt.writing.parts.division.files_to_divide", return_value=[]):
            unsorted, size = min(_seconds(job), _seconds(job)), archive.stat().st_size
        seconds = min(_seconds(job), _seconds(job))
        yield [folder.name, unsorted, seconds, size, archive.stat().st_size]


def _viruses(bench: Bench, count: int, *, are_related: bool) -> Path:
    """Files of 30 kb, each three substitutions from an earlier one, or all random."""
    folder = bench.work / f"{count:,} {'related' if are_related else 'unrelated'} viruses"
    folder.mkdir()
    rng, genomes, letters = random.Random(0), list[bytearray](), b"ACGT" * 64
    for number in range(count):
        genome = bytearray(rng.randbytes(30_000).translate(letters))
        if are_related and genomes:
            genome = rng.choice(genomes).copy()
            for at in rng.sample(range(len(genome)), 3):
                genome[at] = rng.choice(b"ACGT")
        genomes.append(genome)
        (folder / f"{number:04}.fa").write_bytes(b">v%d\n%s\n" % (number, genome))
    return folder


def _rebuilding(bench: Bench, genomes: Path, strains: Path) -> Iterator[list[object]]:
    first, second, both = (bench.work / f"{name}.dnx" for name in ("first", "second", "both"))
    dnafmt.compress(genomes, first, "small")
    yield ["compress the strains", _seconds(partial(dnafmt.compress, strains, second, "small"))]
    shutil.rmtree(strains)
    yield ["merge them with the genomes", _seconds(partial(dnafmt.merge, [first, second], both))]
    yield ["remove one E. coli strain", _seconds(partial(dnafmt.remove, both, "00-genome0.fa"))]


def _seconds(job: Callable[[], object]) -> float:
    started = time.process_time()
    job()
    return time.process_time() - started
