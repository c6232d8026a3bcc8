"""Outputs whose names promise a format, such as x.fa.gz, never hold plain text in silence."""

import posixpath
import re
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.container.file_header import MAGIC
from dnafmt.errors import warn
from dnafmt.execution.system_limits import threads_within_address_space
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget
from dnafmt.storage.base import Sink
from dnafmt.storage.places import Place, address_of

if TYPE_CHECKING:
    from dnafmt.storage.formats.compressors import Compressor
    from dnafmt.writing.writer import ArchiveWriter

_SIGNATURE_SIZE = len(MAGIC)  # the longest

_MEMORY_OF_A_THREAD = {
    "gzip": 8 << 20,
    "bzip2": 8 << 20,
    "xz": 96 << 20,
    "zstd": 36 << 20,
    "dnx": 48 << 20,
}
_SERIAL = "bzip2", "xz"


class Promise(NamedTuple):
    """The format that a name stands for, and a regular expression for its first bytes."""

    format: str
    signature: bytes


GZIP = Promise("gzip", rb"\x1f\x8b\x08")
_PROMISES = {
    (".gz", ".bgz", ".bgzf", ".tgz"): GZIP,
    (".bz2",): Promise("bzip2", rb"BZh[1-9]"),
    (".xz",): Promise("xz", rb"\xfd7zXZ\x00"),
    (".zst", ".zstd"): Promise("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    (".dnx",): Promise("dnx", re.escape(MAGIC)),
    # These are recognised, but not made here.
    (".7z",): Promise("7z", rb"7z\xbc\xaf"),
    (".zip",): Promise("zip", rb"PK"),
    (".lz4",): Promise("lz4", rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18"),
    (".lzma",): Promise("lzma", rb"\x5d\x00"),
    (".2bit",): Promise("2bit", rb"\x43\x27\x41\x1a|\x1a\x41\x27\x43"),
}


def promise_of(place: Place) -> Promise | None:
    suffix = posixpath.splitext(address_of(place) or "")[1]
    return next((found for ends, found in _PROMISES.items() if suffix.lower() in ends), None)


def warn_if_named_as_text(place: Place) -> None:
    """For a place that is to get gzip."""
    if re.search(r"(?i)\.(fa|fasta|fna|fq|fastq|txt)$", address := address_of(place) or ""):
        warn(f"{address} gets the .gz file as it was; for its text, give --text (text=True)")


def room_to_compress(
    promise: Promise | None, budget: ReadBudget, threads: int
) -> tuple[ReadBudget, int]:
    """What is left for decoding if the output is compressed as promised; and its threads."""
    if not promise or promise.format not in _MEMORY_OF_A_THREAD:
        return budget, threads
    each, most = _MEMORY_OF_A_THREAD[promise.format], 1 if promise.format in _SERIAL else threads
    if in_address_space := threads_within_address_space(each):
        most = min(most, max(in_address_space // 4, 1))  # the rest is the decoder's
    if budget.room is None:
        return budget, most
    threads = max(min(most, budget.room // 4 // each), 1)
    return budget.less(threads * each), threads


def true_to_name(sink: Sink, place: Place, threads: int | None, *, recompress: bool) -> Sink:
    """`sink`, which writes to `place`, or a wrapper that holds it to what its name promises."""
    return true_to_promise(sink, promise_of(place), threads, recompress=recompress)


def true_to_promise(
    sink: Sink, promise: Promise | None, threads: int | None, *, recompress: bool
) -> Sink:
    return _NamedSink(sink, promise, Workers(threads), recompress) if promise else sink


class _NamedSink(Sink):
    """Text that already is in the promised format passes as it is, so its start is held back."""

    def __init__(self, sink: Sink, promise: Promise, workers: Workers, recompress: bool) -> None:
        self.name, self._sink, self._promise = sink.name, sink, promise
        self._workers, self._recompress = workers, recompress
        self._start: bytes | None = b""  # None once it has been judged
        self._compressor: Compressor | ArchiveWriter | None = None
        self._cleanup = ExitStack()
        self._cleanup.callback(sink.abort)

    def write(self, data: Buffer) -> None:
        if self._start is None:
            (self._compressor or self._sink).write(memoryview(data))
            return
        self._start += data
        if len(self._start) >= _SIGNATURE_SIZE:
            self._begin(self._start)

    def commit(self) -> None:
        if self._start is not None:
            self._begin(self._start)
        if self._compressor:
            self._compressor.finish()
        self._sink.commit()

    def abort(self) -> None:
        self._cleanup.close()

    def _begin(self, start: bytes) -> None:
        if not re.match(self._promise.signature, start):
            self._compressor = self._open_compressor(self._promise.format)
        self._start = None
        self.write(start)

    def _open_compressor(self, format_: str) -> "Compressor | ArchiveWriter | None":
        from dnafmt.storage.formats.compressors import COMPRESSORS

        if format_ == "2bit":
            advice = "to write an archive's records as 2bit, use `dnafmt export`"
        elif format_ != "dnx" and format_ not in COMPRESSORS:
            advice = f"dnafmt does not write {format_}"
        elif not self._recompress:
            advice = "to compress it, pass recompress=True, or give the command this name with -o"
        elif format_ == "dnx":
            self._cleanup.callback(self._workers.close)
            from dnafmt.writing.settings import Layout, make_settings
            from dnafmt.writing.writer import ArchiveWriter, Start

            settings = make_settings()
            return ArchiveWriter(Start(self._sink, Layout.of(settings)), settings, self._workers)
        else:
            compressor = COMPRESSORS[format_](self._sink, self._workers.local_threads)
            self._cleanup.callback(compressor.close)
            return compressor
        warn(f"{self.name} gets the text as it is, which is not {format_}; {advice}")
        return None
