"""Size against speed for a genome, a population and a set of reads, beside gzip and the peers."""

import shutil
import sys
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import (
    AGC,
    FAST,
    FFC,
    GZIP,
    MAX,
    MBGC_FILES,
    NAF_19,
    SMALL,
    SPRING,
    ZSTD,
    Program,
    installed,
    size_of_input,
)
from tools.benchmark.reads import real_reads

PICTURE = Path(__file__).parents[2] / "docs" / "size-against-speed.png"
_PROFILES = FAST, SMALL, MAX
_OURS, _GZIP, _THEIRS = "#1565c0", "#c62828", "#6d6d6d"
# A label's offset in points and its alignment. Programs that land close together take other sides.
_ABOVE, _BELOW = ((0, 7), "center"), ((0, -15), "center")
_LEFT, _RIGHT = ((-6, -3), "right"), ((6, -3), "left")
_SIDES = {SMALL: _RIGHT, AGC: _LEFT} | dict.fromkeys((FFC, NAF_19, MBGC_FILES, SPRING), _BELOW)
_LABELS = {FAST: "fast", AGC: "AGC"}


class Point(NamedTuple):
    size: int
    seconds: float


def plot(bench: Bench) -> None:
    haplotypes = shutil.copytree(bench.corpus / "haplotypes", bench.work / "haplotypes")
    panels = {
        "A human chromosome": (bench.corpus / "chr20.fa", (ZSTD, FFC, NAF_19)),
        "200 human haplotypes": (haplotypes, (AGC, MBGC_FILES)),
        "A pair of read files": (real_reads(bench, "hiseq"), (SPRING,)),
    }
    figure, rows = Figure(figsize=(10, 3.6), dpi=100, layout="constrained"), []
    for axes, (title, (source, peers)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        points = {p: _measure(bench, p, source) for p in (*installed(GZIP, *peers), *_PROFILES)}
        size = size_of_input(source)
        _draw(axes, size, points)
        axes.set(title=f"{title}, {size / 1e6:.0f} MB")
        rows += [(title, size, program.name, *point) for program, point in points.items()]
    key = [Line2D([], [], marker="o", linestyle="", color=c) for c in (_OURS, _GZIP, _THEIRS)]
    names = "dnafmt's profiles", "gzip", "other compressors"
    figure.legend(key, names, loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Compression speed, MB/s (further right is quicker)", size=10)
    figure.supylabel("Times smaller (higher is better)", size=10)
    figure.savefig(PICTURE)
    print_table(PICTURE.name, ["Input", "Its bytes", "Program", "Bytes", "Compress, s"], rows)


def _measure(bench: Bench, program: Program, source: Path) -> Point:
    seconds = program.compress(bench, source).seconds
    if seconds < 5:  # a short run is noisy
        trial = {program: partial(program.compress, bench, source)}
        seconds = bench._replace(rounds=5).in_turn(trial)[program].seconds
    if program in _PROFILES and not program.restores(bench, source):
        sys.exit(f"{program.name} did not restore {source.name}")
    return Point(program.archive(bench).stat().st_size, seconds)


def _draw(axes: Any, size: int, points: dict[Program, Point]) -> None:
    for program, point in points.items():
        place = size / point.seconds / 1e6, size / point.size
        colour = _OURS if program in _PROFILES else _GZIP if program is GZIP else _THEIRS
        label, (offset, side) = _LABELS.get(program, program.name), _SIDES.get(program, _ABOVE)
        axes.plot(*place, "o", color=colour)
        axes.annotate(
            label, place, offset, textcoords="offset points", ha=side, color=colour, size=9
        )
    best = size / min(point.size for point in points.values())
    if best > 50:
        axes.set(yscale="log", ylim=(1, 4 * best))
    else:
        axes.set(ylim=(1, 1.15 * best))
    axes.set(xscale="log", xlim=(0.3, 6000))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
