"""`dnafmt compress`: files and folders to an archive."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

import dnafmt
from dnafmt.api.choices import CODECS, PROFILES
from dnafmt.cli import flags
from dnafmt.cli.batches import write_each
from dnafmt.cli.cluster import run_on, workers_for
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import (
    ARCHIVE_SUFFIX,
    STANDARD,
    anywhere,
    beside,
    input_at,
    label_of,
    output_at,
    refuse_taken,
)
from dnafmt.cli.terminal import progress_bar, say
from dnafmt.errors import ChangedFilesError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bgz|bgzf|bz2|xz|zst|zstd|7z)$", re.IGNORECASE)
_GZIP_SUFFIX = re.compile(r"\.(gz|bgz|bgzf)$", re.IGNORECASE)
_TAR_AND_ZIP_SUFFIXES = (".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", ".zip")
_FILES_ON_DASK = 256  # under way at once, so that workers who join later find some waiting


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="IN",
        help="files, folders or URLs, or - for standard input; they are never deleted",
    )
    flags.add_output(
        parser, "x.fa.dnx for x.fa or x.fa.gz; with -o, all the inputs share one archive"
    )
    flags.add_batch(parser)
    parser.add_argument(
        "--append",
        action="store_true",
        help="add the inputs to the archive that -o names; with --skip-existing, only the new ones",
    )
    parser.add_argument(
        "--replace",
        action="store_true",
        help="with --append, erase stored files that have the same names as the new ones",
    )
    flags.add_members(parser, "store a single input under this name")
    parser.add_argument(
        "--index-reads",
        action="store_true",
        help="index the names of FASTQ reads, so that they can be found quickly",
    )
    parser.add_argument(
        "--profile",
        choices=PROFILES,
        help="how hard to compress: fast (the default); small, which is slower and stores what "
        "related genomes share only once; or max, which is the slowest and smallest. "
        "An append uses the archive's own",
    )
    parser.add_argument(
        "--codec",
        choices=CODECS,
        metavar="METHOD",
        help="compress the bases with this method in place of the profile's, mainly to compare "
        f"methods: {', '.join(CODECS)}",
    )
    parser.add_argument(
        "--codec-option",
        action="append",
        type=flags.key_value,
        metavar="KEY=VALUE",
        help="an option for that method, such as L=20 or F=2 for comrad; may be repeated",
    )
    flags.add_memory(
        parser,
        "in any profile (default: small and max plan for 6G, and fast takes about 30M a thread)",
    )
    flags.add_backend(parser)
    parser.add_argument(
        "--exact",
        action="store_true",
        help="keep .gz files so that the very same bytes come back, and checksums of them still "
        "fit; their text is stored as small and as searchable as ever",
    )
    parser.add_argument(
        "--raw",
        action="store_true",
        help="store compressed input, such as a .gz, as it is, without unpacking it",
    )
    parser.add_argument(
        "--unpack", action="store_true", help="store what is inside tar, zip, 2bit or .dnx input"
    )
    parser.add_argument(
        "--unpack-bam",
        action="store_true",
        help="store a BAM's reads and tags, so that they are smaller and can be looked up",
    )
    parser.add_argument(
        "--lenient",
        action="store_true",
        help="accept, with a warning, compressed input that lacks its end marker or has other "
        "data after it",
    )
    parser.add_argument(
        "--no-attributes",
        action="store_true",
        help="leave out a folder's times, permissions and empty folders",
    )
    parser.add_argument(
        "--verify",
        action="store_true",
        help="decompress and check everything before the archive appears",
    )
    parser.add_argument(
        "--parity",
        type=int,
        metavar="PERCENT",
        help="make the archive about this much larger (1 to 100; try 3) with spare data, "
        "from which `dnafmt repair` can undo damage",
    )
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
    inputs = arguments.inputs
    if arguments.append and not arguments.output:
        raise UsageError("--append needs -o, the archive to add to")
    if arguments.replace and not arguments.append:
        raise UsageError("--replace needs --append; to replace the whole archive, give -f")
    if len(set(arguments.chosen)) > 1:
        raise UsageError("-m names a single input, so give it once; add others with --append")
    if arguments.raw and arguments.unpack_bam:
        raise UsageError("--raw stores the bytes as they are, so it rules out --unpack-bam")
    if arguments.raw and (arguments.unpack or arguments.lenient or arguments.exact):
        raise UsageError(
            "--raw stores the bytes as they are, so it rules out --unpack, --lenient and --exact"
        )
    for path in inputs[1:]:  # before any work is done
        if path != STANDARD and "://" not in path and not os.path.exists(path):
            hint = "; name the output with -o" if path.endswith(ARCHIVE_SUFFIX) else ""
            raise FileNotFoundError(f"{path}: cannot read: no such file or folder{hint}")
    # An append skips members, so its output is not to be skipped.
    arguments.skips_members = arguments.append and arguments.skip_existing
    arguments.skip_existing = arguments.skip_existing and not arguments.append
    # Without -o each input gets its own archive, as with gzip.
    groups = [inputs] if arguments.output else [[path] for path in inputs]
    jobs = [(group, arguments.output or _archive_name(group[0], arguments)) for group in groups]
    if len(jobs) == 1 or STANDARD in inputs or not (arguments.scheduler or arguments.mpi):
        try:
            write_each(arguments, jobs, partial(_compress, arguments))
        except ChangedFilesError as error:
            for name in error.members:  # the error itself has room for only the first
                say(f"{name}: it differs from the stored file of that name")
            raise
        return
    with workers_for(arguments) as workers:
        write = partial(_compress_on, workers["executor"], arguments)
        write_each(arguments, jobs, write, workers["threads"] or _FILES_ON_DASK)


def _compress(arguments: Namespace, group: list[str], output: str) -> None:
    path = group[0]
    if output == STANDARD and sys.stdout.isatty() and not arguments.force:
        raise UsageError("an archive is not for a terminal; redirect it, or give -o or -f")
    with (
        workers_for(arguments) as workers,
        progress_bar(
            label_of(output if len(group) > 1 else path), quiet=arguments.quiet
        ) as progress,
    ):
        dnafmt.compress(
            [input_at(path) for path in group] if len(group) > 1 else input_at(path),
            output_at(output),
            **workers,
            **_options(arguments),
            overwrite=arguments.force,
            progress=progress,
        )


def _compress_on(executor: "Executor", arguments: Namespace, group: list[str], output: str) -> None:
    """A task that is run twice must not stumble on its own archive, so that is looked for here."""
    if not arguments.force:
        refuse_taken(output, arguments.storage_options)
    places = anywhere(group[0]), anywhere(output)
    run_on(executor, partial(dnafmt.compress, *places, threads=1, **_options(arguments)))


def _options(arguments: Namespace) -> dict[str, Any]:
    return {
        "profile": arguments.profile,
        "codec": arguments.codec,
        "backend": arguments.backend,
        "verify": arguments.verify,
        "parity": arguments.parity,
        "codec_options": dict(arguments.codec_option or ()),
        "append": arguments.append,
        "replace": arguments.replace,
        "skip_existing": arguments.skips_members,
        "member": next(iter(arguments.chosen), None),
        "index_reads": arguments.index_reads,
        "memory": arguments.memory,
        "exact": arguments.exact,
        "raw": arguments.raw,
        "unpack": arguments.unpack,
        "unpack_bam": arguments.unpack_bam,
        "lenient": arguments.lenient,
        "attributes": not arguments.no_attributes,
        "storage_options": arguments.storage_options,
    }


def _archive_name(path: str, arguments: Namespace) -> str:
    if path == STANDARD:
        return STANDARD
    if os.path.isdir(path):
        return os.path.abspath(path) + ARCHIVE_SUFFIX
    name = beside(path.rstrip("/"))
    if arguments.exact:  # which undoes only gzip
        return _GZIP_SUFFIX.sub("", name) + ARCHIVE_SUFFIX
    if not arguments.raw:
        name = _COMPRESSED_SUFFIX.sub("", name)
    if arguments.unpack:
        name = _unpacked_name(name, arguments.profile)
    return name + ARCHIVE_SUFFIX


def _unpacked_name(name: str, profile: str) -> str:
    """What to call the inside of a file, which is also the name that `decompress` will give it."""
    stem, suffix = os.path.splitext(name)
    if suffix.lower() == ARCHIVE_SUFFIX:  # the plain choice would be the input's own name
        stem, inner_suffix = os.path.splitext(stem)
        return f"{stem}.{profile}{inner_suffix}"
    if suffix.lower() == ".2bit":
        return f"{stem}.fa"
    return stem if suffix.lower() in _TAR_AND_ZIP_SUFFIXES else name
