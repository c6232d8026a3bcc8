"""`dnafmt decompress`: an archive to its files."""

import os
import sys
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.api.across import Across
from dnafmt.cli import flags
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import ARCHIVE_SUFFIX, STANDARD, archive_at, beside, label_of, output_at
from dnafmt.cli.terminal import progress_bar


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("archive", metavar="IN", help=flags.ARCHIVE_HELP)
    flags.add_output(parser, "x.fa for x.fa.dnx; a folder for a collection")
    flags.add_members(parser)
    flags.add_backend(parser)
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
    path = arguments.archive
    members = list(dict.fromkeys(arguments.chosen))
    output = arguments.output or _text_name(arguments, members)
    is_hidden = arguments.quiet or (output == STANDARD and sys.stdout.isatty())
    with (
        workers_for(arguments) as workers,
        progress_bar(label_of(path), quiet=is_hidden) as progress,
    ):
        dnafmt.decompress(
            archive_at(path),
            output_at(output),
            **workers,
            backend=arguments.backend,
            member=members[0] if len(members) == 1 else members or None,
            # A default name is the original's, which must come back as it was.
            recompress=bool(arguments.output),
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )


def _text_name(arguments: Namespace, members: list[str]) -> str:
    path = beside(arguments.archive)
    if path == STANDARD:
        return STANDARD
    if members:
        with dnafmt.Archive(
            arguments.archive, storage_options=arguments.storage_options
        ) as archive:
            is_one = not Across(archive, members).may_be_many
        return members[0].rpartition("/")[2] if is_one else os.curdir
    if not path.lower().endswith(ARCHIVE_SUFFIX) or len(label_of(path)) == len(ARCHIVE_SUFFIX):
        # If it is no archive at all, that is the thing to say.
        dnafmt.info(arguments.archive, storage_options=arguments.storage_options)
        raise UsageError(f"{path} does not end in {ARCHIVE_SUFFIX}; name the output with -o")
    return path[: -len(ARCHIVE_SUFFIX)]
