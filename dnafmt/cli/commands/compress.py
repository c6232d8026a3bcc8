"""`dnafmt compress`: files and folders to an archive."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

import dnafmt
from dnafmt.api.choices import CODECS, PROFILES
from dnafmt.api.default_profile import DEFAULT_PROFILE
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
from dnafmt.cli.terminal import progress_bar

if TYPE_CHECKING:
    from concurrent.futures import Executor

_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bgz|bgzf|bz2|xz|zst|zstd|7z)$", re.IGNORECASE)
_TAR_AND_ZIP_SUFFIXES = (".tar", ".tgz", ".tbz", ".tbz2", ".txz", ".tzst", ".zip")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="IN", help="files or folders; none is ever deleted"
    )
    flags.add_output(parser, "x.fa.dnx for x.fa or x.fa.gz")
    flags.add_batch(parser)
    parser.add_argument("--append", action="store_true", help="add the inputs to OUT, as members")
    parser.add_argument(
        "--replace", action="store_true", help="with --append, erase members of the same names"
    )
    flags.add_members(parser, "store a single input as this member")
    parser.add_argument("--index-reads", action="store_true", help="index the names in FASTQ too")
    parser.add_argument(
        "--profile",
        choices=PROFILES,
        default=DEFAULT_PROFILE,
        help="fast (the default), small for collections, or max for cold storage",
    )
    parser.add_argument(
        "--codec", choices=CODECS, metavar="C", help=f"force one for the bases: {', '.join(CODECS)}"
    )
    parser.add_argument(
        "--codec-option",
        action="append",
        type=flags.key_value,
        metavar="KEY=VALUE",
        help="for comrad: L=20 or F=2",
    )
    flags.add_memory(parser, "cap for small, max and comrad (default: 2G)")
    flags.add_backend(parser)
    parser.add_argument(
        "--raw", action="store_true", help="store compressed input as it is, not the text inside"
    )
    parser.add_argument(
        "--unpack", action="store_true", help="store what is inside tar, zip, 2bit or .dnx input"
    )
    parser.add_argument(
        "--lenient",
        action="store_true",
        help="accept compressed input whose ending is missing or followed by other bytes",
    )
    parser.add_argument(
        "--no-attributes",
        action="store_true",
        help="leave out a folder's times, permissions and empty folders",
    )
    parser.add_argument(
        "--verify", action="store_true", help="decode it all again before keeping it"
    )
    parser.add_argument(
        "--parity", type=int, metavar="PERCENT", help="add this much, for `dnafmt repair`; try 3"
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
    if arguments.raw and (arguments.unpack or arguments.lenient):
        raise UsageError(
            "--raw stores the bytes as they are, so it rules out --unpack and --lenient"
        )
    for path in inputs[1:]:  # before any work is done
        if path != STANDARD and "://" not in path and not os.path.exists(path):
            hint = "; name the output with -o" if path.endswith(ARCHIVE_SUFFIX) else ""
            raise FileNotFoundError(f"{path}: cannot read: no such file or folder{hint}")
    if arguments.append and arguments.skip_existing:
        raise UsageError("--append changes an existing archive, so it rules out --skip-existing")
    # Without -o each input gets its own archive, as with gzip.
    groups = [inputs] if arguments.output else [[path] for path in inputs]
    jobs = [(group, arguments.output or _archive_name(group[0], arguments)) for group in groups]
    if len(jobs) == 1 or STANDARD in inputs or not (arguments.scheduler or arguments.mpi):
        write_each(arguments, jobs, partial(_compress, arguments))
        return
    with workers_for(arguments) as workers:
        write = partial(_compress_on, workers["executor"], arguments)
        write_each(arguments, jobs, write, workers["threads"])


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
        "member": next(iter(arguments.chosen), None),
        "index_reads": arguments.index_reads,
        "memory": arguments.memory,
        "raw": arguments.raw,
        "unpack": arguments.unpack,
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
