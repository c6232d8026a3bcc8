"""The command line's grammar. Only the module of the command that is named is imported."""

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from dnafmt import __version__
from dnafmt.cli.flags import UsageError, add_storage_options
from dnafmt.cli.gzip_habits import with_command

COMMANDS = {
    "compress": "write a .dnx archive",
    "decompress": "restore the stored files",
    "faidx": "print regions, as samtools faidx does",
    "getfasta": "print BED features, as bedtools getfasta does",
    "find": "find a sequence, an amplicon, a gene or a locus in every member",
    "cat": "print the records as one FASTA or FASTQ stream",
    "mount": "show archives as a folder of indexed FASTA",
    "serve": "offer archives over HTTP, for samtools, IGV and CRAM",
    "export": "write indexed FASTA, FASTQ or 2bit for other programs",
    "list": "print the records' names and lengths",
    "info": "print an archive's size, its counts, and where the space goes",
    "merge": "join archives into one collection",
    "remove": "erase files from an archive that holds several",
    "verify": "check every byte of an archive for damage",
    "repair": "restore a damaged archive that was written with --parity",
    "recover": "save what is intact in a damaged archive",
}
# Flags that came after another with the same start. An abbreviation still means that other.
_LATECOMERS = {
    "cat": {"--memory", "--tags"},
    "compress": {"--unpack-bam"},
    "decompress": {"--memory", "--text"},
    "merge": {"--folders", "--member"},
    "verify": {"--memory"},
}
_EPILOG = """examples:
  dnafmt compress genome.fa.gz
  dnafmt list genome.fa.dnx
  dnafmt faidx genome.fa.dnx chr1:1,001-2,000
  dnafmt decompress genome.fa.dnx
  dnafmt cat reads.fq.dnx | minimap2 -a genome.mmi -

Any path may be a URL, or - for standard input or output.
With no command it acts as gzip does, with -d, -c and -k, so `tar -I dnafmt` works."""
_Formatter = argparse.RawDescriptionHelpFormatter


class _Parser(argparse.ArgumentParser):
    """argparse makes a formatter for each flag. Given no width, that imports `shutil` for one."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, formatter_class=partial(_Formatter, width=80))

    def format_help(self) -> str:
        self.formatter_class = _Formatter
        return super().format_help()

    def _get_option_tuples(self, option_string: str) -> list[Any]:
        found, later = (
            super()._get_option_tuples(option_string),
            _LATECOMERS.get(self.prog.split()[-1], ()),
        )
        return [each for each in found if each[1] not in later] or found

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see `{self.prog} --help`)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="dnafmt",
        description="A fast, exact, indexed container for DNA files.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"dnafmt {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    words = with_command(sys.argv[1:] if argv is None else argv, COMMANDS)
    if not words:
        parser.error(f"a command is required: {', '.join(COMMANDS)}")
    named = next((word for word in words if word in COMMANDS), None)
    for name in [named] if named == words[0] else COMMANDS:  # the others only appear in help
        summary = COMMANDS[name]
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name == named:
            module = import_module(f"dnafmt.cli.commands.{name}")
            module.add_flags(command)
            add_storage_options(command)
            command.set_defaults(run=module.run, parser=command)

    # argparse ends a list of positionals at the first option; samtools, say, does not.
    arguments, strays = parser.parse_known_args(words)
    listed = vars(arguments).get("regions", vars(arguments).get("inputs"))
    if strays and (listed is None or any(stray.startswith("-") for stray in strays)):
        arguments.parser.error(f"unrecognized arguments: {' '.join(strays)}")
    if strays and listed is not None:
        listed += strays
    arguments.storage_options = dict(arguments.storage_options or ())
    return arguments
