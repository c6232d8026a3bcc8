"""`open`: an archive as a file."""

import io
from collections.abc import Mapping
from typing import Any, Literal, overload

from dnafmt.api.file_reader import Reader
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
    profile: str = "fast",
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
    """Open an archive at a path or URL, or in a binary file, as `gzip.open` would.

    Modes are "r", "w", "x" and "a", with "b" (the default) or "t". Text is UTF-8 unless `encoding`
    says otherwise. What is written becomes an archive on `close`; if a `with` block ends in an
    exception, or the file is never closed, it is discarded. `member` is the file to read from a
    collection, or the name under which to write; without it, "a" carries on the text.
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
    from dnafmt.writing.output import Output
    from dnafmt.writing.plan import make_plan

    plan = make_plan(
        profile,
        codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
        index_reads=index_reads,
        verify=verify,
        parity=parity,
    )
    writer = Writer(Output(file, action, plan, workers, storage_options, member=member))
    return TextWriter(writer, encoding, errors, newline) if is_text else writer
