"""Run commands in turn, and print what they took."""

import os
import random
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

K = TypeVar("K")

# A child's peak memory starts from its parent's, so a bare interpreter does the starting.
_LAUNCHER = """
import os, sys, time
started = time.perf_counter()
child = os.posix_spawnp("bash", ["bash", "-o", "pipefail", "-c", sys.argv[1]], os.environ)
_, status, usage = os.wait4(child, 0)
print("\\n", time.perf_counter() - started, usage.ru_maxrss, usage.ru_utime, usage.ru_stime)
sys.exit(f"Exit status {os.waitstatus_to_exitcode(status)}" if status else 0)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float = 0  # the peak of the largest process
    cpu: float = 0  # seconds, the system's included
    user: float = 0  # those of them that were the program's own


class Bench(NamedTuple):
    corpus: Path
    work: Path
    threads: int
    rounds: int
    classic: list[Path]  # the short sequences that papers report on, if the user has them

    def run(self, command: str) -> Cost:
        """Time a shell command in the work folder. Raise CalledProcessError if it fails."""
        # Installed programs have their bytecode; a checkout must be allowed to keep its own.
        variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, command],
            cwd=self.work,
            env=variables | {"TMPDIR": str(self.work)},
            capture_output=True,
            check=True,
        )
        seconds, peak, user, system = map(float, done.stdout.split()[-4:])
        megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
        return Cost(seconds, megabytes, user + system, user)

    def in_turn(self, trials: Mapping[K, Callable[[], Cost]]) -> dict[K, Cost]:
        """Each trial's median time and highest peak.

        The turns are shuffled, since what fresh pages cost a run depends on the run before it.
        """
        rng = random.Random(0)
        orders = (rng.sample(list(trials), len(trials)) for _ in range(self.rounds))
        rounds = [{key: trials[key]() for key in order} for order in orders]
        return {
            key: Cost(
                statistics.median(costs[key].seconds for costs in rounds),
                max(costs[key].megabytes for costs in rounds),
                statistics.median(costs[key].cpu for costs in rounds),
                statistics.median(costs[key].user for costs in rounds),
            )
            for key in trials
        }


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)
