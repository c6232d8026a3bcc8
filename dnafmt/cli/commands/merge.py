"""`dnafmt merge`: several archives to one."""

import sys
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, archive_at, label_of, output_at
from dnafmt.cli.terminal import progress_bar


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="ARCHIVE",
        help="the .dnx files or URLs to join, which stay as they are",
    )
    flags.add_output(parser, None)
    flags.add_members(
        parser,
        "take only this member, or those that match a pattern such as 'B_*', and nothing of the "
        "others; may be repeated",
    )
    parser.add_argument(
        "--folders",
        action="store_true",
        help="put each archive's members in a folder named after it",
    )
    flags.add_memory(parser)
    flags.add_work(parser)


def run(arguments: Namespace) -> None:
    output = arguments.output
    if not output:
        raise UsageError("name the new archive with -o")
    if output == STANDARD and sys.stdout.isatty() and not arguments.force:
        raise UsageError("an archive is not for a terminal; redirect it, or give -o or -f")
    with progress_bar(label_of(output), quiet=arguments.quiet) as progress:
        dnafmt.merge(
            [archive_at(path) for path in arguments.inputs],
            output_at(output),
            arguments.threads,
            members=arguments.chosen or None,
            folders=arguments.folders,
            memory=arguments.memory,
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )
