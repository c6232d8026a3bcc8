"""`compress` and `decompress`."""

import os
import re
import sys
from argparse import Namespace

import dnafmt
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.parser import UsageError
from dnafmt.cli.paths import STANDARD, archive_at, input_at, label_of, output_at
from dnafmt.cli.terminal import progress_bar

_SUFFIX = ".dnx"
_COMPRESSED_SUFFIX = re.compile(r"\.(gz|bgz|bgzf|bz2|xz|zst|zstd|7z)$", re.IGNORECASE)


def run_compress(arguments: Namespace) -> None:
    inputs = arguments.inputs
    if arguments.append and not arguments.output:
        raise UsageError("--append needs -o, the archive to add to")
    for path in inputs[1:]:  # before any work is done
        if path != STANDARD and "://" not in path and not os.path.exists(path):
            hint = "; name the output with -o" if path.endswith(_SUFFIX) else ""
            raise FileNotFoundError(f"{path}: cannot read: no such file or folder{hint}")
    # Without -o each input gets its own archive, as with gzip.
    for group in [inputs] if arguments.output else [[path] for path in inputs]:
        path = group[0]
        output = arguments.output or _archive_name(path, raw=arguments.raw)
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
                arguments.profile,
                arguments.codec,
                **workers,
                backend=arguments.backend,
                verify=arguments.verify,
                codec_options=dict(arguments.codec_option or ()),
                append=arguments.append,
                member=arguments.member,
                index_reads=arguments.index_reads,
                memory=arguments.memory,
                raw=arguments.raw,
                overwrite=arguments.force,
                storage_options=arguments.storage_options,
                progress=progress,
            )


def run_decompress(arguments: Namespace) -> None:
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


def _beside(path: str) -> str:
    """The input's own path, or for a web address, which cannot be written to, its last part."""
    return label_of(path) if path.startswith(("http://", "https://")) else path


def _archive_name(path: str, *, raw: bool) -> str:
    if path == STANDARD:
        return STANDARD
    if os.path.isdir(path):
        return os.path.abspath(path) + _SUFFIX
    path = path.rstrip("/")
    return (_beside(path) if raw else _COMPRESSED_SUFFIX.sub("", _beside(path))) + _SUFFIX


def _text_name(arguments: Namespace) -> str:
    path = _beside(arguments.archive)
    if arguments.member is not None and path != STANDARD:
        return str(arguments.member).rpartition("/")[2]
    if path == STANDARD:
        return STANDARD
    if not path.lower().endswith(_SUFFIX) or len(label_of(path)) == len(_SUFFIX):
        # If it is no archive at all, that is the thing to say.
        dnafmt.info(arguments.archive, storage_options=arguments.storage_options)
        raise UsageError(f"{path} does not end in {_SUFFIX}; name the output with -o")
    return path[: -len(_SUFFIX)]
