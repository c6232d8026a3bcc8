"""`dnafmt export`: an archive as the files that other programs expect."""

import os
from argparse import ArgumentParser, Namespace
from functools import partial

from dnafmt.bridges.export import export
from dnafmt.bridges.stored_files import narrowest_mode, open_files, sequence_files
from dnafmt.bridges.unlike_members import warn_of_unlike_members
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, name_of, named_archives, open_plain_output
from dnafmt.errors import OptionError, warn


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="where to write: x.fa or x.fa.gz for FASTA with its indexes, x.fq or x.fq.gz if the "
        "archive holds FASTQ, or x.2bit",
    )
    add("-f", "--force", action="store_true", help="replace existing outputs")
    flags.add_members(parser)
    flags.add_with_member(parser)
    flags.add_threads(parser)


def run(arguments: Namespace) -> None:
    if arguments.output == STANDARD:
        raise UsageError("export writes files with their indexes; for a stream, use `dnafmt cat`")
    inputs = [arguments.archive]
    with open_files(
        named_archives(inputs),
        arguments.storage_options,
        arguments.threads,
        with_member=arguments.with_member,
    ) as stored:
        files = sequence_files(stored, arguments.chosen)
        if not files:
            raise OptionError(f"{name_of(arguments.archive)}: there are no records to export")
        warn_of_unlike_members(files, arguments.chosen)
        open_sink = partial(open_plain_output, arguments, inputs=inputs, mode=narrowest_mode(files))
        export(files, arguments.output, open_sink, arguments.threads)
        if files[0].is_fastq and os.path.exists(index := f"{arguments.output}.fai"):
            warn(f"{index} was not made for the new {arguments.output}, so delete it")
