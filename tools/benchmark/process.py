"""What the process itself costs: its start-up, and its memory on endless input."""

import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from dnafmt.writing import PROFILES
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, Cost, print_table
from tools.benchmark.programs import DNAFMT

_CHECKOUT = Path(__file__).parents[2]


def start(bench: Bench) -> None:
    (bench.work / "small.fa").write_bytes((bench.corpus / "fly2R.fa").read_bytes()[:70_000])
    bench = bench._replace(rounds=3 * bench.rounds)
    # Not in the work folder, which is in memory and may not let programs run.
    with tempfile.TemporaryDirectory() as environment:
        programs = _install_wheel(bench, Path(environment))
        rows = [_first_runs(bench, programs, profile) for profile in PROFILES]
        columns = ["Profile", "Later run", "Empty home", "Ratio", "Read-only home", "Ratio"]
        print_table("The first run, seconds", columns, rows)

        home = _new_home(bench)
        costs = bench.in_turn(
            {
                "import numpy": lambda: _run_at(
                    bench, home, f"{programs}/python -c 'import numpy'"
                ),
                "compress 70 kB": lambda: _run_at(
                    bench, home, f"{programs}/dnafmt compress -f small.fa"
                ),
            }
        )
    against_numpy = [
        (name, seconds, f"{seconds / costs['import numpy'].seconds:.2f}x", round(megabytes))
        for name, (seconds, megabytes, *_) in costs.items()
    ]
    print_table("Start-up", ["Command", "Seconds", "Ratio", "MB"], against_numpy)


def _install_wheel(bench: Bench, environment: Path) -> str:
    """Build the checkout's wheel and install it. Return the programs' folder, quoted."""
    python, place, checkout = map(shlex.quote, map(str, (sys.executable, environment, _CHECKOUT)))
    pip = f"env -u PYTHONPATH -u TMPDIR {place}/bin/pip"
    bench.run(f"{python} -m venv {place}")
    bench.run(f"{pip} wheel --no-deps --wheel-dir {place}/dist {checkout}")
    bench.run(f"{pip} install {place}/dist/*.whl")
    return f"{place}/bin"


def _first_runs(bench: Bench, programs: str, profile: str) -> list[object]:
    command = f"{programs}/dnafmt compress -f small.fa --profile {profile}"
    used_home = _new_home(bench)
    _run_at(bench, used_home, command)

    def in_read_only_home() -> Cost:
        home = _new_home(bench)
        home.chmod(0o555)
        cost = _run_at(bench, home, command)
        home.rmdir()  # which fails if root, whom no mode stops, has written there
        return cost

    trials: dict[str, Callable[[], Cost]] = {
        "later": lambda: _run_at(bench, used_home, command),
        "empty": lambda: _run_at(bench, _new_home(bench), command),
        "read-only": in_read_only_home,
    }
    later, empty, read_only = (cost.seconds for cost in bench.in_turn(trials).values())
    return [profile, later, empty, f"{empty / later:.2f}x", read_only, f"{read_only / later:.2f}x"]


def _new_home(bench: Bench) -> Path:
    return Path(tempfile.mkdtemp(prefix="home-", dir=bench.work))


def _run_at(bench: Bench, home: Path, command: str) -> Cost:
    unset = "unset DNAFMT_CACHE_DIR DNAFMT_CPU XDG_CACHE_HOME PYTHONPATH"
    return bench.run(f"{unset}; HOME={shlex.quote(str(home))} {command}")


def memory(bench: Bench) -> None:
    source, threads = inputs.big(bench).name, f"-t {bench.threads}"

    def rows() -> Iterator[tuple[str, int, int]]:
        for count in (1, 10):
            text = f"cat {f'{source} ' * count}"
            packing = bench.run(f"{text} | {DNAFMT} compress - {threads} > x.dnx")
            unpacking = bench.run(f"cat x.dnx | {DNAFMT} decompress - {threads} | cmp - <({text})")
            yield f"{count} GB", round(packing.megabytes), round(unpacking.megabytes)

    bench.run(f"{DNAFMT} compress {source} -o - | {DNAFMT} verify -")  # compile the kernels
    print_table("Peak memory through pipes, MB", ["Text", "Compress", "Decompress"], rows())
