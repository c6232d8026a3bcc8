"""`dnafmt remove`: erase members from a collection."""

import sys
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, archive_at, label_of, output_at
from dnafmt.cli.terminal import progress_bar


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="MEMBER",
        help="a stored file's exact name, as `dnafmt list --members` prints it",
    )
    flags.add_output(parser, "ARCHIVE itself is replaced")
    flags.add_memory(parser)
    flags.add_work(parser)


def run(arguments: Namespace) -> None:
    path, output = arguments.archive, arguments.output
    if path == STANDARD and not output:
        raise UsageError("standard input cannot be replaced; name the new archive with -o")
    if output == STANDARD and sys.stdout.isatty() and not arguments.force:
        raise UsageError("an archive is not for a terminal; redirect it, or give -o or -f")
    with progress_bar(label_of(path), quiet=arguments.quiet) as progress:
        dnafmt.remove(
            archive_at(path),
            arguments.inputs,
            output_at(output) if output else None,
            arguments.threads,
            memory=arguments.memory,
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )
