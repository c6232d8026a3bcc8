"""How to run each compressor."""

import filecmp
import shlex
import shutil
import sys
from pathlib import Path
from subprocess import CalledProcessError
from typing import NamedTuple

from tools.benchmark.bench import Bench, Cost

DNAFMT = shlex.quote(str(Path(sys.executable).with_name("dnafmt")))
_NAF_ALPHABETS = {"protein.fa": "--protein", "hairpin.fa": "--rna", "aligned.fa": "--text"}


class Program(NamedTuple):
    """Commands in which {i} is the input, {o} the output and {t} the threads."""

    name: str
    packer: str
    unpacker: str

    @property
    def is_installed(self) -> bool:
        programs = (
            shlex.split(line.rpartition("; ")[2])[0] for line in (self.packer, self.unpacker)
        )
        return all(map(shutil.which, programs))

    def archive(self, bench: Bench) -> Path:
        return bench.work / f"{''.join(filter(str.isalnum, self.name))}.archive"

    def compress(self, bench: Bench, source: Path) -> Cost:
        return _run(bench, self.packer, source, self.archive(bench))

    def decompress(self, bench: Bench) -> Cost:
        return _run(bench, self.unpacker, self.archive(bench), bench.work / "restored")

    def restores(self, bench: Bench, source: Path) -> bool:
        try:
            self.decompress(bench)
        except CalledProcessError:
            return False
        restored = bench.work / "restored"
        if not source.is_dir():
            return filecmp.cmp(source, restored, shallow=False)
        names = [path.name for path in source.iterdir()]
        return filecmp.cmpfiles(source, restored, names, shallow=False)[0] == names


def size_of_input(source: Path) -> int:
    return sum(path.stat().st_size for path in (source.iterdir() if source.is_dir() else [source]))


def remove(path: Path) -> None:
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


def _run(bench: Bench, command: str, source: Path, target: Path) -> Cost:
    remove(target)
    kind = _NAF_ALPHABETS.get(source.name, "")
    names = {"i": shlex.quote(str(source)), "o": shlex.quote(str(target))}
    return bench.run(command.format(**names, t=bench.threads, naf_alphabet=kind))


def dnafmt_with(name: str, flags: str = "") -> Program:
    files = "{i} -o {o} -t {t}"
    return Program(name, f"{DNAFMT} compress {files} {flags}", f"{DNAFMT} decompress {files}")


FAST = dnafmt_with("dnafmt")
SMALL, MAX = dnafmt_with("small", "--profile small"), dnafmt_with("max", "--profile max")
GZIP = Program("gzip", "gzip -rc {i} > {o}", "gzip -dc {i} > {o}")
BGZIP = Program("bgzip", "bgzip -@ {t} -c {i} > {o}", "bgzip -@ {t} -dc {i} > {o}")
ZSTD = Program("zstd -3", "zstd -q -3 -T{t} {i} -o {o}", "zstd -q -d {i} -o {o}")
FFC = Program("FFC", "ffc -t {t} -i {i} -o {o}", "ffc -d -t {t} -i {i} -o {o}")
NAF_1 = Program("NAF -1", "ennaf -1 {naf_alphabet} {i} -o {o}", "unnaf {i} -o {o}")
NAF_19 = Program("NAF -19", "ennaf -19 --long 27 {naf_alphabet} {i} -o {o}", "unnaf {i} -o {o}")
MBGC = Program("MBGC", "mbgc c -t {t} -i {i} {o}", "mbgc d -t {t} {i} - > {o}")
# MBGC refuses bacteria.fa, and does best on it as separate files, with leave to change line widths.
MBGC_LOSSY = MBGC._replace(name="MBGC -L", packer="mbgc c -L -t {t} genomes.txt {o}")
# Matching on several threads finds less.
MBGC_SERIAL = MBGC._replace(name="MBGC -L -t 1", packer="mbgc c -L -t 1 genomes.txt {o}")
# It takes bare ACGT, and writes beside its input.
GECO3 = Program("GeCo3 -l 5", "GeCo3 -F -l 5 {i} && mv {i}.co {o}", "GeDe3 -F {i}")
JARVIS3 = Program("JARVIS3 -l 27", "JARVIS3 -f -l 27 -o {o} {i}", "JARVIS3 -f -d -o {o} {i}")
# These take a folder. Without -Q, MBGC decodes no quicker and aborts one time in three.
MBGC_FILES = Program(
    "MBGC", "cd {i}; ls > ../list; mbgc c -t {t} ../list {o}", "mbgc d -Q -t {t} {i} {o}"
)
MBGC_BEST = MBGC_FILES._replace(name="MBGC -m3", packer=MBGC_FILES.packer.replace(" c ", " c -m3 "))
AGC = Program(
    "AGC -a -b 200",
    "agc create -a -b 200 -t {t} -o {o} {i}/*",
    "mkdir {o}; agc getcol -t {t} -o {o} {i}",
)
SPRING = Program(
    "SPRING", "spring -c -t {t} -i {i}/* -o {o}", "mkdir {o}; spring -d -t {t} -i {i} -o {o}/reads"
)


def colord(mode: str) -> Program:
    packer = f"colord compress-{mode} -q org -p ratio -t {{t}} {{i}} {{o}}"
    return Program("CoLoRd", packer, "colord decompress {i} {o}")


# The first release, if it is on PATH under this name.
SMALL_0_1 = Program("small 0.1", *(line.replace(DNAFMT, "dnafmt-0.1") for line in SMALL[1:]))
PEERS = (
    BGZIP,
    ZSTD,
    FFC,
    NAF_1,
    NAF_19,
    MBGC,
    AGC,
    GECO3,
    JARVIS3,
    SPRING,
    colord("ont"),
    SMALL_0_1,
)


def installed(*programs: Program) -> list[Program]:
    return [program for program in programs if program.is_installed]
