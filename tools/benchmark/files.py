"""Whole files: how small, and how fast."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from subprocess import CalledProcessError

from tools import corpus
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import (
    BGZIP,
    FAST,
    FFC,
    NAF_1,
    ZSTD,
    Program,
    installed,
    remove,
    size_of_input,
)


def size(bench: Bench) -> None:
    compare_sizes(bench, "Size in bytes: fast", FAST, installed(FFC, ZSTD, BGZIP), installed(NAF_1))


def compare_sizes(
    bench: Bench, title: str, ours: Program, rivals: list[Program], others: Sequence[Program] = ()
) -> None:
    def rows() -> Iterator[list[object]]:
        for name in corpus.SOURCES:
            source = Path(shutil.copy(bench.corpus / name, bench.work))
            results = {program: size_of(bench, program, source) for program in programs}
            if not results[ours][1]:
                sys.exit(f"{ours.name} did not restore {name}")
            best = min((size for rival in rivals if (size := results[rival][0])), default=0)
            cells = [
                f"{n:,}{'*' * (not exact)}" if n else "refused" for n, exact in results.values()
            ]
            yield [
                name,
                source.stat().st_size,
                *cells,
                f"{results[ours][0] / best:.3f}" if best else "",
            ]
            source.unlink()

    programs = [ours, *rivals, *others]
    ratio = f"to the least of {', '.join(rival.name for rival in rivals)}"
    print_table(title, ["File", "Input", *(program.name for program in programs), ratio], rows())
    print("\n\\* Did not restore the file exactly.")


def size_of(bench: Bench, program: Program, source: Path) -> tuple[int, bool]:
    try:
        program.compress(bench, source)
    except CalledProcessError:
        return 0, False
    return program.archive(bench).stat().st_size, program.restores(bench, source)


def speed(bench: Bench) -> None:
    compare_speeds(bench, inputs.big(bench), [FAST, *installed(FFC, ZSTD)])


def disk(bench: Bench) -> None:
    """Beside the corpus, which is taken to be on a disk. Only dnafmt waits for it unasked."""
    ffc = installed(FFC)
    synced = [
        Program("FFC, then sync", f"{p.packer} && sync {{o}}", f"{p.unpacker} && sync {{o}}")
        for p in ffc
    ]
    with tempfile.TemporaryDirectory(dir=bench.corpus) as folder:
        compare_speeds(bench._replace(work=Path(folder)), inputs.big(bench), [FAST, *ffc, *synced])


def kinds(bench: Bench) -> None:
    """What users have: a soft-masked genome, many short records, and gzip."""
    for source in (
        inputs.copies(bench, "fly2R.fa", 47, "masked.fa"),
        inputs.short_records(bench, 9_000_000),
    ):
        compare_speeds(bench, source, [FAST, *installed(FFC)])
        source.unlink()
    text = inputs.big(bench)
    # FFC reads no gzip, and aborts at the end of a pipe.
    in_two_steps = FFC._replace(
        name="bgzip -d, then FFC",
        packer="bgzip -@ {t} -dc {i} > text && ffc -t {t} -i text -o {o} && rm text",
    )
    for name, packer in (("big.fa.gz", "gzip -1"), ("big.fa.bgz", "bgzip -l 1")):
        if shutil.which(packer.split()[0]):
            bench.run(f"{packer} -c {bench.corpus}/chr20.fa > one; cat {'one ' * 16} > {name}")
            bench.run(f"gzip -dc {name} > {text}")
            programs = [FAST, *([in_two_steps] if FFC.is_installed and BGZIP.is_installed else [])]
            compare_speeds(bench._replace(rounds=3), bench.work / name, programs, text)


def compare_speeds(
    bench: Bench, source: Path, programs: list[Program], text: Path | None = None
) -> None:
    """The first program is ours. `text` is what they are to restore, if not `source`."""
    programs[0].compress(bench, source)  # so that its kernels are compiled
    packing = bench.in_turn({p: partial(p.compress, bench, source) for p in programs})
    exact = {program: program.restores(bench, text or source) for program in programs}
    if not exact[programs[0]]:
        sys.exit(f"{programs[0].name} did not restore {source.name}")
    unpacking = bench.in_turn({p: partial(p.decompress, bench) for p in programs})

    def row(program: Program) -> Iterator[object]:
        yield program.name + "*" * (not exact[program])
        yield program.archive(bench).stat().st_size
        for costs in (packing, unpacking):
            seconds, megabytes, *_ = costs[program]
            yield from (seconds, f"{seconds / costs[programs[0]].seconds:.2f}x", round(megabytes))
        yield unpacking[program].user

    columns = ["Program", "Bytes", "Compress, s", "Ratio", "MB", "Decompress, s", "Ratio", "MB"]
    title = f"Size, time and peak memory: {source.name}, {size_of_input(source) / 1e6:,.0f} MB"
    print_table(title, [*columns, "User CPU, s"], (list(row(program)) for program in programs))
    for program in programs:
        program.archive(bench).unlink()
    remove(bench.work / "restored")
