"""Unaligned BAM beside CRAM 3.1: the corpus's short reads, and long ones by simulation."""

import gzip
import shutil
import sys
from array import array
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pysam

from tools.benchmark import long_reads, simulation
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT, Program

_OPTIONS = "--output-fmt-option version=3.1 --output-fmt-option archive"
_CRAM = Program(
    "CRAM 3.1", f"samtools view -C {_OPTIONS} -o {{o}} {{i}}", "samtools view -u -o {o} {i}"
)
_PROFILES = [
    Program(
        profile,
        f"{DNAFMT} compress --unpack-bam --profile {profile} -t {{t}} {{i}} -o {{o}}",
        f"{DNAFMT} decompress --text -t {{t}} {{i}} -o {{o}}",
    )
    for profile in ("fast", "small", "max")
]
_CODES = bytes.maketrans(b"ACGT", bytes(range(4)))
_MOST_BASES = 15_000_000  # of a simulated run, since CRAM is slow


def bam(bench: Bench) -> None:
    if not shutil.which("samtools"):
        print("Not found on PATH: samtools, so BAM is left out")
        return
    paths = [bench.corpus / "unaligned.bam"]
    for name, chemistry in long_reads.CHEMISTRIES.items():
        long_reads.simulate(fastq := bench.work / f"{name}.fq", chemistry)
        paths.append(with_instrument_tags(fastq, has_kinetics=name == "HiFi"))
    rows = (row for path in paths if path.exists() for row in _rows(bench, path))
    columns = ["Reads", "Program", "Bytes", "Of CRAM's", "Compress, CPU s", "Ratio", "MB"]
    print_table("Unaligned BAM", [*columns, "Decompress, CPU s"], rows)


def _rows(bench: Bench, path: Path) -> Iterator[list[object]]:
    trials = {program: partial(program.compress, bench, path) for program in [_CRAM, *_PROFILES]}
    costs = bench._replace(rounds=min(bench.rounds, 3)).in_turn(trials)
    text, of_cram = gzip.decompress(path.read_bytes()), _CRAM.archive(bench).stat().st_size
    for program, cost in costs.items():
        size, back = program.archive(bench).stat().st_size, program.decompress(bench)
        if program != _CRAM and (bench.work / "restored").read_bytes() != text:
            sys.exit(f"{program.name} did not restore {path.name}")
        yield [
            *(path.name, program.name, size, f"{size / of_cram:.3f}", cost.cpu),
            *(f"{costs[_CRAM].cpu / cost.cpu:.2f}x", round(cost.megabytes), back.cpu),
        ]


def with_instrument_tags(fastq: Path, *, has_kinetics: bool) -> Path:
    """Its first reads as a BAM, with methylation at each CpG, and with kinetics or else moves."""
    rng, path, left = np.random.default_rng(1), fastq.with_suffix(".bam"), _MOST_BASES
    levels = rng.normal(3, 0.4, (2, 4**5))  # of pauses and pulses, by the bases around them
    with pysam.AlignmentFile(str(path), "wb", header={"HD": {"VN": "1.6"}}) as out:
        for number, read in enumerate(pysam.FastxFile(str(fastq))):
            bases, record = read.sequence or "", pysam.AlignedSegment()
            record.query_name, record.flag, record.query_sequence = read.name, 4, bases
            record.query_qualities = read.get_quality_array()
            skips = [stretch.count("C") for stretch in bases.split("CG")[:-1]]
            record.set_tag("MM", "".join(["C+m?", *(f",{skip}" for skip in skips), ";"]))
            record.set_tag("ML", _bytes(255 * rng.beta(0.4, 0.2, len(skips))))
            record.set_tag("zm", 31 * number)
            record.set_tag("rq", 1 - rng.exponential(0.001))
            codes = np.frombuffer(bases.encode().translate(_CODES), np.uint8).astype(int)
            strands = {"f": codes, "r": 3 - codes[::-1]} if has_kinetics else {}
            for strand, own in strands.items():
                contexts = np.convolve(own, 4 ** np.arange(5), "same")
                for kind, level in zip("ip", levels, strict=True):
                    record.set_tag(strand + kind, _bytes(rng.lognormal(level[contexts], 0.3)))
            if not has_kinetics:
                record.set_tag("mv", array("b", (rng.random(2 * len(bases)) < 0.5).tobytes()))
            out.write(record)
            if (left := left - len(bases)) < 0:
                break
    return path


def _bytes(values: simulation.Array) -> "array[int]":
    return array("B", np.minimum(values, 255).astype(np.uint8).tobytes())
