"""`open`: an archive as a file."""

import io
import os
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal, overload

from dnafmt.api.file_reader import Reader
from dnafmt.container.members import check_new_name
from dnafmt.errors import OptionError
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget
from dnafmt.storage.places import Options, Place

_READ_BUFFER_SIZE = 64 << 10


@overload
def open(file: Place, mode: Literal["r", "rb"] = ..., **options: Any) -> io.BufferedReader: ...
@overload
def open(
    file: Place, mode: Literal["w", "wb", "x", "xb", "a", "ab"], **options: Any
) -> io.BufferedIOBase: ...
@overload
def open(
    file: Place, mode: Literal["rt", "wt", "xt", "at"], **options: Any
) -> io.TextIOWrapper: ...
@overload
def open(file: Place, mode: str, **options: Any) -> Any: ...


def open(  # type: ignore[misc]
    file: Place,
    mode: str = "rb",
    *,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    member: str | None = None,
    profile: str | None = None,
    codec: str | None = None,
    threads: int | None = None,
    backend: str = "cpu",
    codec_options: Mapping[str, int] | None = None,
    memory: int | None = None,
    index_reads: bool = False,
    verify: bool = False,
    parity: int | None = None,
    chunk_size: int | None = None,
    storage_options: Options = None,
) -> Any:
    """Open an archive as a file, as `gzip.open` would.

    What is written becomes an archive on `close`. If a `with` block ends in an exception, or the
    file is never closed, it is discarded.

    Args:
        file: A path, a URL or a binary file.
        mode: "r", "w", "x" or "a", with "b" (the default) or "t".
        encoding, errors, newline: As for Python's `open`, but text is UTF-8 by default.
        member: The file to read from a collection, or the name to write under. Without it, "a"
            carries on the archive's only text.
        profile, codec, threads, backend, codec_options, memory, index_reads, verify, parity,
            chunk_size, storage_options: As for `compress`.

    Returns:
        A binary or a text file. One for reading can seek, unless it comes from a pipe.

    Raises:
        ValueError: The mode or an option cannot be used.
        KeyError: There is no such member.
        OSError: The file cannot be read or written.
        DamagedError: The archive is damaged. Reading raises this too.
    """
    action, is_text = mode.strip("bt"), "t" in mode
    if action not in ("r", "w", "x", "a") or len(mode) > 2:
        raise OptionError(f"mode must be r, w, x or a, with b or t, got {mode!r}")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise OptionError("encoding, errors and newline need a text mode, such as 'rt'")
    if is_text:
        # By default a byte-order mark is dropped, and bytes that are not UTF-8 survive a copy.
        errors = errors or (None if encoding else "surrogateescape")
        encoding = encoding or ("utf-8-sig" if action == "r" else "utf-8")
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)  # refuse before opening anything
    workers = Workers(threads)

    if action == "r":
        raw = Reader(file, storage_options, workers, backend, member, ReadBudget.of(memory))
        reader = io.BufferedReader(raw, _READ_BUFFER_SIZE)
        return io.TextIOWrapper(reader, encoding, errors, newline) if is_text else reader

    # Only here, so that programs that only read start sooner.
    from dnafmt.api.file_writer import TextWriter, Writer
    from dnafmt.writing.destination import Action, Destination
    from dnafmt.writing.plan import Encoded
    from dnafmt.writing.settings import make_settings

    settings_for = partial(
        make_settings,
        codec=codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
        index_reads=index_reads,
        verify=verify,
        parity=parity,
    )
    settings = settings_for("fast" if profile is None else profile)
    destination = Destination(file, Action(action), storage_options)
    try:
        if destination.old and profile is None and codec is None:
            settings = destination.old.coding.own_settings(settings, settings_for)
        archive = destination.begin(settings, workers, takes_members=member is not None)
        if member is not None:
            check_new_name(name := os.fspath(member))
            archive.add(Encoded(name, ()))
    except BaseException:
        destination.close()
        raise
    writer = Writer(destination, archive)
    return TextWriter(writer, encoding, errors, newline) if is_text else writer
