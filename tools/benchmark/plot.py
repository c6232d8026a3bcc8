"""Draw size against speed, for a chromosome and for a collection."""

from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tools.benchmark import inputs
from tools.benchmark.bench import Bench
from tools.benchmark.programs import (
    BGZIP,
    FAST,
    FFC,
    MAX,
    MBGC,
    MBGC_SERIAL,
    NAF_1,
    NAF_19,
    SMALL,
    ZSTD,
    installed,
)

PICTURE = Path(__file__).parents[2] / "docs" / "size-against-speed.png"
_FILES = {"chr20.fa": "a human chromosome", "bacteria.fa": "16 bacterial genomes"}
_OURS, _THEIRS = "#1565c0", "#6d6d6d"
# A label's offset in points and its alignment. Programs that land close together take other sides.
_ABOVE, _BELOW = ((0, 7), "center"), ((0, -15), "center")
_LEFT, _RIGHT = ((-7, -3), "right"), ((7, -3), "left")
_SIDES = {SMALL: _BELOW, MAX: _BELOW, NAF_1: _LEFT, FFC: _RIGHT}


def plot(bench: Bench) -> None:
    inputs.list_genomes(bench)
    figure = Figure(figsize=(10, 4.2), dpi=100, layout="constrained")
    for axes, (name, meaning) in zip(figure.subplots(1, 2), _FILES.items(), strict=True):
        _draw(bench, axes, bench.corpus / name)
        axes.set(title=f"{name}: {meaning}", xscale="log", xlim=(0.4, 3000), ylim=(0, 34))
        axes.set(xlabel="Compression speed, MB/s, whole process", ylabel="Archive, % of the input")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("* Did not restore the file exactly.", color=_THEIRS, size=9)
    figure.savefig(PICTURE)
    print(f"\nDrew {PICTURE.name}.")


def _draw(bench: Bench, axes: Any, source: Path) -> None:
    mbgc = MBGC_SERIAL if source.name == "bacteria.fa" else MBGC
    for program in (FAST, SMALL, MAX, *installed(BGZIP, ZSTD, FFC, NAF_1, NAF_19, mbgc)):
        is_ours, size = program in (FAST, SMALL, MAX), source.stat().st_size
        seconds = program.compress(bench, source).seconds
        if seconds < 10:  # a short run is noisy, and may have compiled kernels
            seconds = (
                bench._replace(rounds=3)
                .in_turn({0: partial(program.compress, bench, source)})[0]
                .seconds
            )
        point = size / seconds / 1e6, 100 * program.archive(bench).stat().st_size / size
        label = f"dnafmt {'fast' if program is FAST else program.name}" if is_ours else program.name
        label += "" if program.restores(bench, source) else "*"
        colour, (offset, side) = _OURS if is_ours else _THEIRS, _SIDES.get(program, _ABOVE)
        axes.plot(*point, "o", color=colour)
        axes.annotate(
            label, point, offset, textcoords="offset points", ha=side, color=colour, size=9
        )
