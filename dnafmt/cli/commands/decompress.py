"""`dnafmt decompress`: an archive to its files."""

import sys
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import ARCHIVE_SUFFIX, STANDARD, archive_at, beside, label_of, output_at
from dnafmt.cli.terminal import progress_bar


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("archive", metavar="IN", help=flags.ARCHIVE_HELP)
    flags.add_output(parser, "x.fa for x.fa.dnx; a folder for a collection")
    flags.add_member(parser)
    flags.add_backend(parser)
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
    path = arguments.archive
    output = arguments.output or _text_name(arguments)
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
            member=arguments.member,
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )


def _text_name(arguments: Namespace) -> str:
    path = beside(arguments.archive)
    if arguments.member is not None and path != STANDARD:
        return str(arguments.member).rpartition("/")[2]
    if path == STANDARD:
        return STANDARD
    if not path.lower().endswith(ARCHIVE_SUFFIX) or len(label_of(path)) == len(ARCHIVE_SUFFIX):
        # If it is no archive at all, that is the thing to say.
        dnafmt.info(arguments.archive, storage_options=arguments.storage_options)
        raise UsageError(f"{path} does not end in {ARCHIVE_SUFFIX}; name the output with -o")
    return path[: -len(ARCHIVE_SUFFIX)]
