import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import dnafmt
from tools import benchmark, corpus
from tools.benchmark import (
    appends,
    arrays,
    bam,
    bridges,
    cluster,
    cores,
    damage,
    deep_run,
    exact,
    files,
    finding,
    gpu,
    growth,
    large_runs,
    long_reads,
    papers,
    parts,
    plot,
    populations,
    process,
    profiles,
    read_models,
    reads,
    regions,
    repetitive,
    scale,
    tables,
    trust,
)
from tools.benchmark.bench import Bench
from tools.benchmark.programs import PEERS

SUITES = {
    "size": files.size,
    "repeats": repetitive.against_general_tools,
    "speed": files.speed,
    "disk": files.disk,
    "kinds": files.kinds,
    "start": process.start,
    "memory": process.memory,
    "checks": trust.checks,
    "caps": trust.caps,
    "members": trust.members,
    "regions": regions.regions,
    "genome": regions.human_size,
    "arrays": arrays.arrays,
    "bridges": bridges.bridges,
    "find": finding.finding,
    "records": scale.many_records,
    "list": scale.listing,
    "long": scale.long_record,
    "fastq": profiles.fastq,
    "tables": tables.tables,
    "models": read_models.models,
    "reads": reads.reads,
    "longreads": long_reads.long_reads,
    "bam": bam.bam,
    "runs": deep_run.deep_run,
    "large": large_runs.large_runs,
    "small": profiles.small,
    "bacteria": profiles.bacteria,
    "exact": exact.exact,
    "damage": damage.damage,
    "populations": populations.populations,
    "growth": growth.growth,
    "appends": appends.appends,
    "human": growth.human,
    "max": profiles.most,
    "mixers": profiles.mixers,
    "papers": papers.papers,
    "gpu": gpu.gpu,
    "cores": cores.cores,
    "cluster": cluster.cluster,
    "parts": parts.parts,
    "plot": plot.plot,
}


def main() -> None:
    in_memory = "/dev/shm" if os.path.isdir("/dev/shm") else None
    parser = argparse.ArgumentParser(
        prog="python -m tools.benchmark", description=benchmark.__doc__
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)}")
    parser.add_argument("--corpus", type=Path, default=corpus.DEFAULT_FOLDER)
    parser.add_argument("--classic", type=Path, help="a folder of the classic sequences")
    parser.add_argument("--work", default=in_memory, help="where files go; it needs 8 GB")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=15, help="of which the median is taken")
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"unknown suites: {', '.join(unknown)}")

    classic = sorted(arguments.classic.resolve().glob("*.f*a")) if arguments.classic else []
    corpus.build(arguments.corpus)
    print(f"dnafmt {dnafmt.__version__}, Python {platform.python_version()}, {_processor()}")
    if missing := [peer.name for peer in PEERS if not peer.is_installed]:
        print(f"Not found on PATH, and left out: {', '.join(missing)}")
    for name in arguments.suites or SUITES:
        work = Path(tempfile.mkdtemp(prefix="dnafmt-", dir=arguments.work))
        try:
            SUITES[name](
                Bench(arguments.corpus, work, arguments.threads, arguments.rounds, classic)
            )
        except subprocess.CalledProcessError as error:
            sys.exit(f"This failed: {error.cmd[-1]}\n{error.stderr.decode()}")
        finally:
            shutil.rmtree(work)


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return f"{os.cpu_count()} cores of {models[0] if models else platform.machine()}"


if __name__ == "__main__":
    main()
