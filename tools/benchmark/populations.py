"""Collections of related genomes, beside AGC and MBGC."""

import random
import re
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import dnafmt
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.files import compare_speeds
from tools.benchmark.programs import AGC, MBGC_BEST, MBGC_FILES, SMALL, SMALL_0_1, installed
from tools.populations import Files, lineage, record, write_folder


def populations(bench: Bench) -> None:
    peers = installed(MBGC_FILES, MBGC_BEST, AGC, SMALL_0_1)
    for name in ("haplotypes", "assemblies"):
        folder = Path(shutil.copytree(bench.corpus / name, bench.work / name))
        compare_speeds(bench._replace(rounds=min(bench.rounds, 5)), folder, [SMALL, *peers[:1]])
        compare_speeds(bench._replace(rounds=1), folder, [SMALL, *peers[1:]])
    compare_speeds(
        bench._replace(rounds=5), bench.corpus / "chr20.fa", [SMALL, *installed(SMALL_0_1)]
    )
    print_table("Other forms of the same", ["Input", "Bytes", "Bytes a member"], _forms(bench))
    print_table("A region of 1 kb", ["Lookup", "Figure"], _lookups(bench))


def _forms(bench: Bench) -> Iterator[tuple[str, int, str]]:
    def size(source: Path | list[Path], *, appending: bool = False) -> int:
        archive.unlink(missing_ok=True)
        files = sorted(source.iterdir()) if isinstance(source, Path) and source.is_dir() else source
        for each in files if appending and isinstance(files, list) else [source]:
            dnafmt.compress(each, archive, "small", threads=bench.threads, append=appending)
        dnafmt.verify(archive)
        return archive.stat().st_size

    def row(title: str, total: int, count: int) -> tuple[str, int, str]:
        return title, total, f"{total / count:,.1f}"

    archive, joined = bench.work / "form.dnx", bench.work / "joined.fa"
    for name, count in (("haplotypes", 200), ("assemblies", 100)):
        bench.run(f"cat {name}/* > {joined.name}")
        yield row(f"{name}, as records of one file", size(joined), count)
        yield row(f"{name}, appended one by one", size(bench.work / name, appending=True), count)
    joined.unlink()
    inputs.list_genomes(bench)
    genomes = sorted(bench.work.glob("genome*.fa"))
    yield row("bacteria.fa", size(bench.corpus / "bacteria.fa"), len(genomes))
    sizes = [size(random.Random(seed).sample(genomes, len(genomes))) for seed in range(6)]
    yield row("its genomes as files, in the worst of 6 orders", max(sizes), len(genomes))
    for title, is_chain in (("any earlier one", False), ("the one before", True)):
        folder = write_folder(bench.work / f"lineage{is_chain}", partial(lineage, 3000, is_chain))
        yield row(f"3,000 files of 30 kb, each 3 changes from {title}", size(folder), 3000)
    folder = write_folder(bench.work / "lineage", partial(lineage, 300, False))
    yield row("300 such files", size(folder), 300)
    yield row("those, appended one by one", size(folder, appending=True), 300)
    for title, case in (("soft-masked", bytes), ("in uppercase", bytes.upper)):
        folder = write_folder(bench.work / title, lambda: ((n, case(t)) for n, t in _flies(bench)))  # noqa: B023
        yield row(f"20 relatives of fly2R.fa, {title}", size(folder), 20)
        shutil.rmtree(folder)


def _flies(bench: Bench) -> Files:
    """Each has a real mask, and 200 deletions of its own that shift it."""
    rng = random.Random(0)
    genome = b"".join((bench.corpus / "fly2R.fa").read_bytes().split(b"\n")[1:])
    for number in range(20):
        cuts = sorted(rng.sample(range(len(genome)), 200))
        parts = (
            genome[start + 1 : end] for start, end in zip([-1, *cuts], [*cuts, None], strict=True)
        )
        yield f"fly{number:02}.fa", record(f"FLY{number}", b"".join(parts))


def _lookups(bench: Bench) -> Iterator[tuple[str, str]]:
    for name in ("lineageFalse", "haplotypes"):
        SMALL.compress(bench, bench.work / name)
        requests = _most_requests(SMALL.archive(bench))
        members = "3,000 members" if name != "haplotypes" else "200 haplotypes"
        yield f"cold, over HTTP, in the last of {members}", f"{requests} requests at most"
    if shutil.which("bgzip"):
        for path in sorted((bench.work / "haplotypes").iterdir())[::99]:
            ours, theirs = _warm_lookups(bench, path)
            figure = (
                f"{ours * 1e6:.1f} µs; pysam on bgzip {theirs * 1e6:.0f} µs, {theirs / ours:.1f}x"
            )
            yield f"warm, local, in {path.name}", figure


def _most_requests(path: Path) -> int:
    """Of 20 lookups by name, each with the opening of the archive."""
    data, seen, counts = path.read_bytes(), [], []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            seen.append(self.command)
            wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"] or "")
            body = data[int(wanted[1]) : int(wanted[2]) + 1] if wanted else data
            self.send_response(206 if wanted else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET  # noqa: N815

        def log_message(self, *_: object) -> None:
            pass

    with dnafmt.Archive(path) as local, ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        name, sequence = local[-1].name, str(local[-1])
        for start in range(0, len(sequence) - 1000, len(sequence) // 20):
            seen.clear()
            with dnafmt.Archive(f"http://127.0.0.1:{server.server_port}/x.dnx") as archive:
                if archive.fetch(name, start, start + 1000) != sequence[start : start + 1000]:
                    sys.exit("a lookup gave wrong bases")
            counts.append(len(seen))
        server.shutdown()
    return max(counts)


def _warm_lookups(bench: Bench, path: Path) -> tuple[float, float]:
    import pysam

    def trial(reader: dnafmt.Archive | pysam.FastaFile) -> Cost:
        starts, started = rng.sample(range(length - 1000), 2000), time.perf_counter()
        for start in starts:
            reader.fetch(name, start, start + 1000)
        return Cost((time.perf_counter() - started) / len(starts))

    bench.run(f"rm -f one.fa.gz*; bgzip -@ {bench.threads} -c {path} > one.fa.gz")
    with (
        dnafmt.Archive(SMALL.archive(bench)) as ours,
        pysam.FastaFile(str(bench.work / "one.fa.gz")) as theirs,
    ):
        name, length, rng = theirs.references[0], theirs.lengths[0], random.Random(0)
        if ours.fetch(name) != theirs.fetch(name):
            sys.exit("a lookup gave wrong bases")
        costs = bench._replace(rounds=3).in_turn({r: partial(trial, r) for r in (ours, theirs)})
        return costs[ours].seconds, costs[theirs].seconds
