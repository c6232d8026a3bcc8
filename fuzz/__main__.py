"""The command, which runs each target in a process of its own."""

import os
import re
import sys
import tempfile
import time
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path
from typing import NoReturn

import atheris

import fuzz
from fuzz.instrumentation import import_everything, instrumenting

_LIMITS = "-timeout=30", "-rss_limit_mb=2048"
_LEAST_MAX_LENGTH = 4096


def main() -> int:
    parser = ArgumentParser(
        "python -m fuzz", description=fuzz.__doc__, formatter_class=RawDescriptionHelpFormatter
    )
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="or `all`")
    parser.add_argument("--seconds", type=int, default=60, help="for each target (default: 60)")
    parser.add_argument("--out", type=Path, default=Path("build/fuzz"), help="for logs and finds")
    parser.add_argument("--blind", action="store_true", help="use no coverage, for more executions")
    parser.add_argument("--replay", type=Path, metavar="FILE")
    flags = [word for word in sys.argv[1:] if re.match(r"-\w+=", word)]
    arguments = parser.parse_args([word for word in sys.argv[1:] if word not in flags])
    if arguments.replay:
        from fuzz.targets import replay

        replay(arguments.replay)
        return 0
    with instrumenting(is_blind=arguments.blind):
        from fuzz.targets import TARGETS

        names = list(TARGETS) if arguments.targets == ["all"] else arguments.targets
        if not names or not TARGETS.keys() >= set(names):
            parser.error(f"choose `all`, or from: {' '.join(TARGETS)}")
        if len(names) > 1:
            import_everything()  # once, since to instrument a module is slow
        arguments.out.mkdir(parents=True, exist_ok=True)
        flags.insert(0, f"-max_total_time={arguments.seconds}")
        flags += ["-keep_seed=1"] * arguments.blind  # which would all look alike
        print(f"{'target':<12}{'seconds':>8}{'of CPU':>8}{'executions':>12}  result", flush=True)
        return max([_run(name, flags, arguments.out) for name in names])


def _run(name: str, flags: list[str], out: Path) -> int:
    """Print the target's row of the table, and return 1 if it has found something."""
    log, start = out / f"{name}.log", time.monotonic()
    with tempfile.TemporaryDirectory() as corpus:
        if not (child := os.fork()):
            _fuzz(name, Path(corpus), [f"-artifact_prefix={out}/{name}-", *flags], log)
        _, status, usage = os.wait4(child, 0)
    counts = re.findall(r"number_of_executed_units: (\d+)", log.read_text(errors="replace"))
    result = f"FOUND: see {log}" if status or not counts else "nothing found"
    executions, seconds = int(counts[-1]) if counts else 0, time.monotonic() - start
    cpu = usage.ru_utime + usage.ru_stime
    print(f"{name:<12}{seconds:>8.0f}{cpu:>8.0f}{executions:>12,}  {result}", flush=True)
    return int(bool(status or not counts))


def _fuzz(name: str, corpus: Path, flags: list[str], log: Path) -> NoReturn:
    from fuzz.targets import TARGETS

    target = TARGETS[name]
    with log.open("wb") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    # libFuzzer ends the process without cleaning up, so the parent removes what is left.
    (scratch := corpus / "scratch").mkdir()
    (seed_folder := corpus / "seeds").mkdir()
    tempfile.tempdir = str(scratch)
    with target.conditions():
        seeds = list(target.seeds())
        for number, seed in enumerate(seeds):
            target.run(seed)  # which also compiles the kernels, before any time limit applies
            (seed_folder / str(number)).write_bytes(seed)
        longest = max(_LEAST_MAX_LENGTH, 2 * max(map(len, seeds)))
        words = [str(seed_folder), *_LIMITS, f"-max_len={longest}", "-print_final_stats=1"]
        mutator = {"custom_mutator": target.mutator} if target.mutator else {}
        atheris.Setup([sys.argv[0], *words, "-len_control=0", *flags], target.run, **mutator)
        atheris.Fuzz()
    sys.exit()


sys.exit(main())
