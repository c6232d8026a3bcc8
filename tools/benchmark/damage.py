"""What parity costs, and what a bad sector costs without it."""

import io
import re
import shutil
import statistics
from functools import partial
from pathlib import Path

import dnafmt
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT

_SECTOR, _TRIALS = 4096, 40


def damage(bench: Bench) -> None:
    _parity(bench)
    folder = bench.work / "bacteria"
    write_genomes(bench.corpus / "bacteria.fa", folder)
    rows = []
    for profile in ("fast", "small"):
        first, *others = losses(folder, profile, bench.work / "recovered")
        rows.append((profile, statistics.mean(others), max(others), first))
    columns = ["Profile", "Mean loss, %", "Worst, %", "From the first sector, %"]
    print_table(f"One bad sector, at {_TRIALS} places in 16 bacterial genomes", columns, rows)


def write_genomes(source: Path, folder: Path) -> None:
    """A file for each. Those of Vibrio have two chromosomes."""
    folder.mkdir()
    genomes = re.split(rb"(?m)^(?=>(?!.*chromosome (?:2|II),))", source.read_bytes())[1:]
    for number, genome in enumerate(genomes):
        (folder / f"{number:02}.fa").write_bytes(genome)


def losses(folder: Path, profile: str, work: Path) -> list[float]:
    """The percentage of the text that is lost with the first sector, and with each of some more."""
    out, size, shares = io.BytesIO(), sum(file.stat().st_size for file in folder.iterdir()), []
    dnafmt.compress(folder, out, profile)
    sectors = out.tell() // _SECTOR
    for sector in [0, *((2 * n + 1) * sectors // (2 * _TRIALS) for n in range(_TRIALS))]:
        damaged = io.BytesIO(out.getvalue())
        damaged.seek(sector * _SECTOR)
        damaged.write(bytes(_SECTOR))
        damaged.seek(0)
        files = [name for name in dnafmt.recover(damaged, work).files if ".loose." not in name]
        shares.append(100 - 100 * sum((work / name).stat().st_size for name in files) / size)
        shutil.rmtree(work, ignore_errors=True)
    return shares


def _parity(bench: Bench) -> None:
    rows, source = [], bench.corpus / "chr20.fa"
    for text in (f"head -c 8100000 {source}", f"cat {source}", f"cat {f'{source} ' * 8}"):
        bench.run(f"{text} > text.fa")
        compress = f"{DNAFMT} compress text.fa -f -t {bench.threads}"
        commands = [f"{compress} -o plain.dnx", f"{compress} -o safe.dnx --parity 3"]
        plain, safe = bench.in_turn({c: partial(bench.run, c) for c in commands}).values()
        before, after = ((bench.work / name).stat().st_size for name in ("plain.dnx", "safe.dnx"))
        burst = max(before * 15 // 1000, 5 * _SECTOR)
        bench.run(f"(head -c {burst} /dev/zero; tail -c +{burst + 1} safe.dnx) > harmed.dnx")
        repair = bench.run(f"{DNAFMT} repair harmed.dnx -f -o mended.dnx")
        bench.run("cmp safe.dnx mended.dnx")
        growth = 100 * (after / before - 1)
        rows.append((before / 1e6, growth, plain.cpu, safe.cpu, safe.megabytes, repair.cpu))
    columns = ["Archive, MB", "Growth, %", "Compress, CPU s", "With parity", "Its memory, MB"]
    print_table("Parity of 3%", [*columns, "Repair a burst of 1.5%, CPU s"], rows)
