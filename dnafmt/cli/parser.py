"""The command line's grammar. Each command's module is imported only when it runs."""

import argparse
import re
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NoReturn

from dnafmt import __version__
from dnafmt.api.choices import BACKENDS, CODECS, PROFILES

_ARCHIVE = "a .dnx file or URL, or - for standard input"
_EPILOG = """examples:
  dnafmt compress genome.fa.gz
  dnafmt list genome.fa.dnx
  dnafmt faidx genome.fa.dnx chr1:1,001-2,000
  dnafmt decompress genome.fa.dnx

Any path may be a URL, or - for standard input or output."""


class UsageError(Exception):
    """The command line itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="dnafmt",
        description="A fast, exact, indexed container for DNA files.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"dnafmt {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (module, summary, add_arguments) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        add_arguments(command)
        command.add_argument(
            "-O",
            "--storage-option",
            dest="storage_options",
            action="append",
            type=_option,
            metavar="KEY=VALUE",
            help="an fsspec option for URLs, such as anon=true; may be repeated",
        )
        command.set_defaults(run=_runner(module, name), parser=command)

    if not (sys.argv[1:] if argv is None else argv):
        parser.error(f"a command is required: {', '.join(_COMMANDS)}")
    # argparse ends a list of positionals at the first option; samtools, say, does not.
    arguments, strays = parser.parse_known_args(argv)
    listed = vars(arguments).get("regions", vars(arguments).get("inputs"))
    if strays and (listed is None or any(stray.startswith("-") for stray in strays)):
        arguments.parser.error(f"unrecognized arguments: {' '.join(strays)}")
    if strays and listed is not None:
        listed += strays
    arguments.storage_options = dict(arguments.storage_options or ())
    return arguments


def _runner(module: str, name: str) -> Callable[[argparse.Namespace], None]:
    return lambda arguments: getattr(import_module(f"dnafmt.cli.commands.{module}"), f"run_{name}")(
        arguments
    )


def _option(text: str) -> tuple[str, Any]:
    import json

    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError("expected KEY=VALUE")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"expected a number above 0, got {text!r}")
    return int(text)


def _byte_count(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([kmgt]?)b?", text.lower())
    if not match or (not match[2] and float(match[1]) < 1e6):  # "2" is surely not two bytes
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 8G, got {text!r}")
    return int(float(match[1]) * 1000 ** ("", "k", "m", "g", "t").index(match[2]))


def _strand_marks(text: str) -> tuple[str, str]:
    marks = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
    if text.startswith("custom,"):
        forward, _, backward = text.removeprefix("custom,").partition(",")
        return forward, backward
    if text not in marks:
        raise argparse.ArgumentTypeError(f"expected rc, no, sign or custom,POS,NEG, got {text!r}")
    return marks[text]


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT", help=f"where to write (default: {default})"
    )
    parser.add_argument("-f", "--force", action="store_true", help="replace an existing output")


def _add_work(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-t",
        "--threads",
        type=_positive,
        metavar="N",
        help="default: the number of cores, up to 16",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")


def _add_cluster(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")
    either.add_argument(
        "--mpi", action="store_true", help="work on the other ranks of mpi4py.futures"
    )


def _add_member(parser: argparse.ArgumentParser, meaning: str = "only this member") -> None:
    parser.add_argument("-m", "--member", metavar="NAME", help=meaning)


def _add_backend(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--backend",
        choices=BACKENDS,
        default="cpu",
        help="where bases are packed: cpu (the default), cuda, or auto for a GPU if there is one",
    )


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help=_ARCHIVE)
    parser.add_argument("--json", action="store_true", help="print JSON")


def _compress(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="IN", help="files or folders; none is ever deleted"
    )
    _add_output(parser, "x.fa.dnx for x.fa or x.fa.gz")
    parser.add_argument("--append", action="store_true", help="add the inputs to OUT, as members")
    _add_member(parser, "store a single input as this member")
    parser.add_argument("--index-reads", action="store_true", help="index the names in FASTQ too")
    parser.add_argument(
        "--profile",
        choices=PROFILES,
        default="fast",
        help="fast (the default), small for collections, or max for cold storage",
    )
    parser.add_argument(
        "--codec", choices=CODECS, metavar="C", help=f"force one for the bases: {', '.join(CODECS)}"
    )
    parser.add_argument(
        "--codec-option",
        action="append",
        type=_option,
        metavar="KEY=VALUE",
        help="for comrad: L=20 or F=2",
    )
    parser.add_argument(
        "--memory",
        type=_byte_count,
        metavar="SIZE",
        help="cap for small, max and comrad (default: 2G)",
    )
    _add_backend(parser)
    parser.add_argument(
        "--raw", action="store_true", help="store compressed input as it is, not the text inside"
    )
    parser.add_argument(
        "--verify", action="store_true", help="decode it all again before keeping it"
    )
    _add_work(parser)
    _add_cluster(parser)


def _decompress(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="IN", help=_ARCHIVE)
    _add_output(parser, "x.fa for x.fa.dnx; a folder for a collection")
    _add_member(parser)
    _add_backend(parser)
    _add_work(parser)
    _add_cluster(parser)


def _faidx(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", metavar="ARCHIVE", help=_ARCHIVE)
    add("regions", nargs="*", metavar="REGION", help="NAME or NAME:FROM-TO, 1-based and inclusive")
    _add_output(parser, "standard output")
    _add_member(parser)
    add(
        "-n",
        "--length",
        type=int,
        metavar="N",
        help="line width, 0 for none (default: the input's)",
    )
    add("-c", "--continue", dest="go_on", action="store_true", help="go on after a bad region")
    add("-r", "--region-file", metavar="FILE", help="read regions from FILE, one a line")
    add("-b", "--bed", metavar="FILE", help="read regions from a BED file")
    add("-s", "--stranded", action="store_true", help="follow the BED file's strand column")
    add("-i", "--reverse-complement", action="store_true", help="give the other strand")
    add(
        "--mark-strand",
        type=_strand_marks,
        default="rc",
        metavar="TYPE",
        help="how names show the strand: rc (default), no, sign or custom,POS,NEG",
    )


def _list(parser: argparse.ArgumentParser) -> None:
    _add_report(parser)
    _add_member(parser)
    parser.add_argument("--members", action="store_true", help="print only the members' names")
    parser.add_argument("--md5", action="store_true", help="add the MD5 that SAM and CRAM use")
    parser.add_argument("--refget", action="store_true", help="add the GA4GH refget digest")


def _verify(parser: argparse.ArgumentParser) -> None:
    _add_report(parser)
    _add_work(parser)
    _add_cluster(parser)


def _recover(parser: argparse.ArgumentParser) -> None:
    _add_report(parser)
    _add_output(parser, "the folder x.fa.recovered for x.fa.dnx")
    _add_work(parser)


_COMMANDS = {
    "compress": ("compress", "write a .dnx archive", _compress),
    "decompress": ("compress", "restore the original bytes", _decompress),
    "faidx": ("faidx", "print regions, as samtools faidx does", _faidx),
    "list": ("list", "print the records' names and lengths", _list),
    "info": ("list", "describe an archive", _add_report),
    "verify": ("verify", "check every byte of an archive", _verify),
    "recover": ("verify", "save what is intact in a damaged archive", _recover),
}
