"""What it costs to keep a `.gz` file exactly, by the program that wrote it."""

import shlex
import shutil
import sys
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import dnafmt
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT

_TEXTS = "hiseq_1.fq", "hiseq_2.fq"
_IN_PYTHON = (
    f"{shlex.quote(sys.executable)} -c 'import sys, {{0}} as z; "
    "sys.stdout.buffer.write(z.compress(sys.stdin.buffer.read(), 6, 31))'"
)
# Each reads standard input. The first word of its name is a program, or a module of Python.
_WRITERS = {
    **{f"gzip {level}": f"gzip {level}" for level in ("-1", "-6", "-9", "--rsyncable")},
    "zlib": _IN_PYTHON.format("zlib"),
    "pigz": "pigz",
    "bgzip": "bgzip",
    "libdeflate-gzip": "libdeflate-gzip",
    "igzip": "igzip",
    "zlib_ng": _IN_PYTHON.format("zlib_ng.zlib_ng"),
}
_COLUMNS = [
    "Writer",
    "Kept as",
    "Over the text's `fast` archive, %",
    "Over its `small` one, %",
    "`fast`, % of the .gz",
    "Restoring's CPU time, over the writer's",
]


def exact(bench: Bench) -> None:
    bench.run(f"cat {' '.join(str(bench.corpus / name) for name in _TEXTS)} > reads.fq")
    print_table("Keeping a .gz exactly", _COLUMNS, _made_here(bench))
    print_table("The same for files as they were published", _COLUMNS[:-1], _published(bench))


def _made_here(bench: Bench) -> Iterator[list[object]]:
    for name, command in _WRITERS.items():
        program = name.split()[0]
        if not (shutil.which(program) or find_spec(program)):
            print(f"Not installed, and left out: {name}", file=sys.stderr)
            continue
        write = partial(bench.run, f"{command} < reads.fq > reads.fq.gz")
        write()
        sizes = _sizes(bench, "reads.fq.gz")
        restore = f"{DNAFMT} decompress fast.dnx -f -o back.gz -t {bench.threads}"
        bench.run(f"{restore} && cmp back.gz reads.fq.gz")
        costs = bench.in_turn({"theirs": write, "ours": partial(bench.run, restore)})
        yield [name, *sizes, costs["ours"].cpu / costs["theirs"].cpu]


def _published(bench: Bench) -> Iterator[list[object]]:
    for path in sorted(bench.corpus.glob("gzipped/*.gz")):
        yield [path.name, *_sizes(bench, str(path))]


def _sizes(bench: Bench, file: str) -> list[object]:
    """It leaves the exact archives, under their profiles' names."""

    def size(output: str, flags: str) -> int:
        bench.run(f"{DNAFMT} compress {file} -f -o {output} {flags} -t {bench.threads}")
        return (bench.work / output).stat().st_size

    profiles = "fast", "small"
    texts = [size("text.dnx", f"--profile {name}") for name in profiles]
    exacts = [size(f"{name}.dnx", f"--profile {name} --exact") for name in profiles]
    return [
        "text" if dnafmt.info(bench.work / "fast.dnx").originals else "it is",
        *(100 * (ours / text - 1) for ours, text in zip(exacts, texts, strict=True)),
        100 * exacts[0] / (bench.work / file).stat().st_size,
    ]
