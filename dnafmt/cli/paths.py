"""What the paths on a command line stand for.

This is the one module of the command that uses `storage`: region files and `faidx -o` are plain
text, which the public API has no business with, but they too may be URLs.
"""

import codecs
import io
import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import BinaryIO

import dnafmt
from dnafmt.api.named_output import true_to_name
from dnafmt.cli.flags import UsageError
from dnafmt.errors import RegionError, quoted
from dnafmt.storage.base import Sink, translating
from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect
from dnafmt.storage.namesakes import namesakes_in
from dnafmt.storage.places import Options, open_input, open_sink, refuse_same_file
from dnafmt.storage.remote import urls

STANDARD = "-"
ARCHIVE_SUFFIX = ".dnx"

_LONGEST_LINE = 1 << 20  # characters


def input_at(path: str) -> str | BinaryIO:
    return sys.stdin.buffer if path == STANDARD else path


def archive_at(path: str) -> str | BinaryIO:
    if path == STANDARD and sys.stdin.isatty():
        raise UsageError("an archive cannot come from a terminal; name a file, or use a pipe")
    return input_at(path)


def output_at(path: str) -> str | BinaryIO:
    return sys.stdout.buffer if path == STANDARD else path


def label_of(path: str) -> str:
    if path == STANDARD:
        return "standard input"
    if not urls.URL.match(path):
        return os.path.basename(path)
    name, layer = urls.path_of(path).rstrip("/").rpartition("/")[2], urls.top_layer(path)
    return label_of(layer.below) if layer and not name else name  # as for all of a tar file


def name_of(path: str) -> str:
    return label_of(path) if path == STANDARD else path


def beside(path: str) -> str:
    """The input's own path; or its last part, if it is on the web or inside a tar or zip file."""
    if not urls.URL.match(path):
        return path
    original, _ = urls.uncached(path, None)
    if urls.is_web(original) or urls.top_layer(original):  # nothing can be written there
        return label_of(path)
    return path.removesuffix(urls.version_suffix(original))


def in_folder(folder: str, path: str) -> str:
    """Where a file of the same name goes in `folder`, which is made if it is missing."""
    if not urls.URL.match(folder):
        with translating(folder, "make the folder"):
            os.makedirs(folder, exist_ok=True)
    if path == os.curdir:
        return folder
    return (urls.within if urls.URL.match(folder) else os.path.join)(folder, label_of(path))


def one_file_twice(paths: list[str]) -> tuple[str, str] | None:
    """Two of these that differ only in case, in a folder that ignores it."""
    folders: dict[str, list[str]] = {}
    for folder, name in map(os.path.split, paths):
        folders.setdefault(folder, []).append(name)
    for folder, names in folders.items():
        for first, second in namesakes_in(folder, names):
            return os.path.join(folder, first), os.path.join(folder, second)
    return None


def named_archives(paths: list[str]) -> list[tuple[str, str | BinaryIO]]:
    """Each archive, with the name of what it holds."""
    names = (re.sub(rf"(?i)(?<=.)\{ARCHIVE_SUFFIX}$", "", label_of(path)) for path in paths)
    return list(zip(names, map(archive_at, paths), strict=True))


def open_with_aliases(arguments: Namespace) -> "dnafmt.Archive":
    return dnafmt.Archive(
        archive_at(arguments.archive),
        storage_options=arguments.storage_options,
        aliases=input_at(arguments.aliases) if arguments.aliases else None,
    )


def open_plain_output(arguments: Namespace, path: str, inputs: list[str], mode: int | None) -> Sink:
    """It is none of the inputs, and no more open than `mode`."""
    output = output_at(path)
    for other in inputs:
        refuse_same_file(input_at(other), output)
    return open_sink(output, arguments.storage_options, overwrite=arguments.force, mode=mode)


def open_output(
    arguments: Namespace, inputs: list[str], mode: int | None, threads: int | None = None
) -> Sink:
    """That of -o, in the format that its name stands for."""
    path = arguments.output or STANDARD
    sink = open_plain_output(arguments, path, inputs, mode)
    return true_to_name(sink, output_at(path), threads, recompress=True)


def read_lines(path: str, arguments: Namespace) -> Iterator[tuple[int, str]]:
    """The lines of a text file that may be compressed, numbered and without their ends."""
    with open_input(input_at(path), arguments.storage_options) as opened, opened.stream() as stream:
        format_ = detect(stream.peek(SIGNATURE_SIZE))
        text = DecompressedStream(stream, format_) if format_ else stream
        encoding = "utf-16" if text.peek(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(encoding)("surrogateescape"), translate=True
        )
        number, rest, is_last = 1, "", False
        while not is_last:
            block = bytes(text.read(1 << 16))
            is_last = not block
            try:
                lines = (rest + decoder.decode(block, final=is_last)).split("\n")
            except UnicodeError:
                raise RegionError(
                    f"{name_of(path)}: line {number} or later: broken UTF-16"
                ) from None
            if len(lines[0]) > _LONGEST_LINE:  # any other began in this block
                raise RegionError(
                    f"{name_of(path)}: line {number}: it is over the limit of {_LONGEST_LINE:,} "
                    f"characters: {quoted(lines[0])}"
                )
            rest = "" if is_last else lines.pop()
            yield from enumerate(lines, number)
            number += len(lines)


def anywhere(path: str) -> str:
    """As a process in another folder must be given it."""
    return path if "://" in path else os.path.abspath(path)


def refuse_taken(path: str, options: Options) -> None:
    """Raise if there is something at this path or URL."""
    open_sink(path, options, overwrite=False).abort()
