"""The command, which gives each generator an equal share of the time."""

import random
import shlex
import sys
import time
import traceback
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from dataclasses import dataclass
from pathlib import Path

from fuzz import round_trips
from fuzz.round_trips.cases import GENERATORS, Setting, run_case


@dataclass
class Tally:
    cases: int = 0
    failures: int = 0
    seconds: float = 0  # of CPU time


def main() -> int:
    parser = ArgumentParser(
        "python -m fuzz.round_trips",
        description=round_trips.__doc__,
        formatter_class=RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("generators", nargs="*", help=f"any of {', '.join(GENERATORS)} (default: all)")
    add("--seconds", type=float, default=60, help="of CPU time, in all (default: 60)")
    add("--cases", type=int, default=sys.maxsize, help="stop after so many")
    add(
        "--seed", type=int, default=random.randrange(1 << 40), help="the first (default: a new one)"
    )
    add("--corpus", type=Path, default=Setting().corpus, help="a folder of real files to slice")
    add("--also-read-with", type=shlex.split, default=(), help="another release's command")
    arguments = parser.parse_args()
    if not GENERATORS.keys() >= set(arguments.generators):
        parser.error(f"choose from: {' '.join(GENERATORS)}")
    setting = Setting(arguments.corpus, arguments.also_read_with)
    tallies = {name: Tally() for name in arguments.generators or GENERATORS}
    print(f"from seed {arguments.seed}", flush=True)
    for _ in range(arguments.cases):
        if sum(tally.seconds for tally in tallies.values()) >= arguments.seconds:
            break
        name = min(tallies, key=lambda name: tallies[name].seconds)
        _run(name, arguments.seed + tallies[name].cases, setting, tallies[name])
    print(f"{'generator':<16}{'CPU seconds':>12}{'cases':>9}{'failures':>10}")
    for name, tally in tallies.items():
        print(f"{name:<16}{tally.seconds:>12.0f}{tally.cases:>9,}{tally.failures:>10,}")
    return int(any(tally.failures for tally in tallies.values()))


def _run(generator: str, seed: int, setting: Setting, tally: Tally) -> None:
    start = time.process_time()
    try:
        run_case(generator, seed, setting)
    except Exception:
        tally.failures += 1
        print(f"FAILED: {generator} --seed {seed} --cases 1", traceback.format_exc(), sep="\n")
        sys.stdout.flush()
    tally.cases += 1
    tally.seconds += time.process_time() - start


sys.exit(main())
