"""The flags that several commands share."""

import re
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from dnafmt.api.choices import BACKENDS

ARCHIVE_HELP = "a .dnx file or URL, or - for standard input"


class UsageError(Exception):
    """The command line itself is wrong."""


class ReportedError(Exception):
    """The command failed, and has already said why."""


class _Force(Action):
    """Notes how it was spelt, since -f means something else to samtools."""

    def __call__(
        self, _parser: ArgumentParser, arguments: Namespace, _value: Any, flag: str | None = None
    ) -> None:
        arguments.force, arguments.force_flag = True, flag


def add_output(parser: ArgumentParser, default: str | None) -> None:
    note = f"default: {default}" if default else "required"
    parser.add_argument("-o", "--output", metavar="OUT", help=f"where to write ({note})")
    parser.add_argument("-f", "--force", action=_Force, nargs=0, help="replace an existing output")
    parser.set_defaults(force=False, force_flag=None)


def add_threads(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-t",
        "--threads",
        type=_positive,
        metavar="N",
        help="the number of threads (default: one for each core, up to 16)",
    )


def add_work(parser: ArgumentParser) -> None:
    add_threads(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")


def add_cluster(parser: ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="spread the work over the Dask cluster whose scheduler is at this address",
    )
    either.add_argument(
        "--mpi",
        action="store_true",
        help="spread the work over an MPI job; start it as "
        "`mpiexec -n N python -m mpi4py.futures -m dnafmt ...`",
    )


def add_members(
    parser: ArgumentParser,
    meaning: str = "in an archive of several files, use only this one, or those that match a "
    "pattern such as 'old/*'; may be repeated",
) -> None:
    parser.add_argument(
        "-m", "--member", dest="chosen", action="append", default=[], metavar="NAME", help=meaning
    )


def add_with_member(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--with-member",
        action="store_true",
        help="name each record MEMBER:NAME, for members whose records share names",
    )


def add_archives(parser: ArgumentParser, metavar: str = "ARCHIVE") -> None:
    parser.add_argument("inputs", nargs="+", metavar=metavar, help=ARCHIVE_HELP)


def add_batch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-c",
        "--stdout",
        dest="output",
        action="store_const",
        const="-",
        help="write to standard output, as -o - does",
    )
    add("-k", "--keep", action="store_true", help="does nothing, since the input is always kept")
    add(
        "--output-dir",
        metavar="FOLDER",
        help="write each output into this folder, under its default name",
    )
    add("--skip-existing", action="store_true", help="write only the outputs that do not exist yet")


def add_aliases(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--aliases",
        metavar="FILE",
        help="a UCSC chromAlias file, which gives records other names, such as 1 for chr1",
    )


def add_memory(parser: ArgumentParser, detail: str = "by using fewer threads") -> None:
    meaning = f"the most memory to use, such as 500M or 8G, {detail}"
    parser.add_argument("--memory", type=_byte_count, metavar="SIZE", help=meaning)


def add_backend(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=BACKENDS,
        default="cpu",
        help="cpu (the default), cuda to use an NVIDIA GPU, or auto to use one where it helps",
    )


def add_report(parser: ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help=ARCHIVE_HELP)
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_storage_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-O",
        "--storage-option",
        dest="storage_options",
        action="append",
        type=key_value,
        metavar="KEY=VALUE",
        help="an option for cloud storage, such as anon=true for a public S3 bucket; "
        "may be repeated",
    )


def key_value(text: str) -> tuple[str, Any]:
    import json

    key, equals, value = text.partition("=")
    if not key or not equals:
        raise ArgumentTypeError("expected KEY=VALUE")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"expected a number above 0, got {text!r}")
    return int(text)


def _byte_count(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([kmgt]?)b?", text.lower())
    if not match or (not match[2] and float(match[1]) < 1e6):  # "2" is surely not two bytes
        raise ArgumentTypeError(f"expected a size such as 500M or 8G, got {text!r}")
    return int(float(match[1]) * 1000 ** ("", "k", "m", "g", "t").index(match[2]))
