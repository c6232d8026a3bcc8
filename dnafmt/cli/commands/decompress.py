"""`dnafmt decompress`: an archive to its files."""

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from functools import partial

import dnafmt
from dnafmt.api.file_names import FileNames
from dnafmt.api.gzip_output import gzip_name
from dnafmt.cli import flags
from dnafmt.cli.batches import write_each
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import ARCHIVE_SUFFIX, STANDARD, archive_at, beside, label_of, output_at
from dnafmt.cli.terminal import progress_bar


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "A file that was stored with --exact comes back as it was, under its own name. Any other "
        "that was unpacked when it was stored, such as x.fa.gz, comes back as x.fa. "
        "To compress it, give --gzip, or give -o a name that ends in .gz, .bz2, .xz or .zst."
    )
    flags.add_archives(parser, "IN")
    flags.add_output(parser, "x.fa for x.fa.dnx; a folder if the archive holds several files")
    flags.add_batch(parser)
    flags.add_members(parser)
    parser.add_argument(
        "--text",
        action="store_true",
        help="write the text of .gz files that were stored with --exact, and not those files",
    )
    parser.add_argument(
        "--gzip",
        action="store_true",
        help="write each file as BGZF, the gzip that bgzip writes, under its name plus .gz",
    )
    flags.add_memory(parser)
    flags.add_backend(parser)
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
    if len(arguments.inputs) > 1 and arguments.output not in (None, STANDARD):
        raise UsageError("-o names the output of one archive; for several, give --output-dir")
    jobs = [
        ([path], arguments.output or _output_name(arguments, path)) for path in arguments.inputs
    ]
    write_each(arguments, jobs, partial(_restore, arguments))


def _restore(arguments: Namespace, paths: list[str], output: str) -> None:
    [path], members = paths, list(dict.fromkeys(arguments.chosen))
    try:
        _decompress(arguments, path, output, members[0] if len(members) == 1 else members or None)
    except FileExistsError:
        if not arguments.skip_existing or path == STANDARD:
            raise
        names = _names_in(arguments, path)
        for name in _members_for_folder(arguments, names):  # an earlier run may have done only some
            if not os.path.lexists(os.path.join(output, names.of_member(name))):
                with suppress(FileExistsError):  # at a URL, only trying tells
                    _decompress(arguments, path, output, [name])


def _members_for_folder(arguments: Namespace, names: FileNames) -> list[str]:
    """Those that the output is a folder of. There are none if it is one file."""
    if not arguments.chosen:
        return names.members
    members, has_glob = names.choose(arguments.chosen)
    return members if has_glob or members[1:] else []


def _decompress(
    arguments: Namespace, path: str, output: str, member: str | list[str] | None
) -> None:
    is_on_terminal = output == STANDARD and sys.stdout.isatty()
    if is_on_terminal and arguments.gzip and not arguments.force:
        raise UsageError("gzip is not for a terminal; redirect it, or give -o or -f")
    with (
        workers_for(arguments) as workers,
        progress_bar(label_of(path), quiet=arguments.quiet or is_on_terminal) as progress,
    ):
        dnafmt.decompress(
            archive_at(path),
            output_at(output),
            **workers,
            backend=arguments.backend,
            member=member,
            text=arguments.text,
            memory=arguments.memory,
            # A default name is the original's, which must come back as it was.
            recompress=bool(arguments.output),
            gzip=arguments.gzip,
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )


def _output_name(arguments: Namespace, given: str) -> str:
    path = beside(given)
    if path == STANDARD:
        return STANDARD
    if arguments.chosen:
        names = _names_in(arguments, given)
        members, has_glob = names.choose(arguments.chosen)
        return os.curdir if has_glob or members[1:] else names.of_member(*members).split("/")[-1]
    options = arguments.storage_options
    found = FileNames.if_at_hand(given, options, text=arguments.text, gzip=arguments.gzip)
    if found and (own_name := found.own_name()):
        return path.removesuffix(label_of(path)) + own_name
    if not path.lower().endswith(ARCHIVE_SUFFIX) or len(label_of(path)) == len(ARCHIVE_SUFFIX):
        _names_in(arguments, given)  # if it is no archive at all, that is the thing to say
        raise UsageError(f"{path} does not end in {ARCHIVE_SUFFIX}; name the output with -o")
    stem = path[: -len(ARCHIVE_SUFFIX)]
    return found.after(stem) if found else gzip_name(stem) if arguments.gzip else stem


def _names_in(arguments: Namespace, path: str) -> FileNames:
    return FileNames.read(path, arguments.storage_options, text=arguments.text, gzip=arguments.gzip)
