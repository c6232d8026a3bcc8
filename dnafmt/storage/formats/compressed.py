"""Recognise compressed input by its content, and stream the text inside.

The standard library's file classes stop silently at the first thing that is not another member,
which would lose data. Here only zero padding may follow one.
"""

import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from dnafmt.errors import DamagedError
from dnafmt.storage.base import Stream

SIGNATURE_SIZE = 16
SEVEN_ZIP = b"7z\xbc\xaf\x27\x1c"  # not a stream, but an archive of files
_READ_SIZE, _STEP = 128 << 10, 1 << 20
BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)

Decompressor = Any  # one member's, with the interface of bz2.BZ2Decompressor


def _gzip() -> Decompressor:
    from isal import igzip_lib

    return igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)


def _bzip2() -> Decompressor:
    import bz2

    return bz2.BZ2Decompressor()


def _xz() -> Decompressor:
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ)


def _zstd() -> Decompressor:
    # zstandard's streams cannot both bound their output and report a frame that is cut short.
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31})


class Format(NamedTuple):
    name: str
    signature: bytes  # a regular expression
    start: Callable[[], Decompressor]


_FORMATS = (
    Format("gzip", rb"\x1f\x8b\x08", _gzip),
    Format("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _bzip2),
    Format("xz", rb"\xfd7zXZ\x00", _xz),
    Format("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
)


def detect(start: bytes) -> Format | None:
    """The format of a file that begins with these `SIGNATURE_SIZE` bytes."""
    return next((known for known in _FORMATS if re.match(known.signature, start)), None)


class DecompressedStream(Stream):
    def __init__(self, compressed: Stream, format_: Format, unread: bytes = b"") -> None:
        """`unread` comes before what is left of `compressed`."""
        self.name, self._compressed, self._format = compressed.name, compressed, format_
        self._member: Decompressor | None = None
        self._unread = unread
        self._is_bgzf = self._has_text = False  # of the latest member

    def _read_some(self, out: memoryview) -> int:
        while self._member or self._start_member():
            assert self._member
            data = b""
            if self._member.needs_input:
                data, self._unread = self._unread or self._more(), b""
            try:
                text = self._member.decompress(data, min(len(out), _STEP))
            except MemoryError:
                raise
            except Exception as cause:  # each library has its own class
                raise self._error(f"is damaged ({cause})") from cause
            if self._member.eof:
                self._unread, self._member = self._member.unused_data, None
            elif not text and not data and self._member.needs_input and self._is_at_end():
                raise self._error("is cut short")
            if text:
                self._has_text = True
                out[: len(text)] = text
                return len(text)
        if self._is_bgzf and self._has_text:
            raise self._error("is cut short: BGZF ends with an empty block, and this does not")
        return 0

    def _more(self) -> bytes:
        return bytes(self._compressed.read(_READ_SIZE))

    def _is_at_end(self) -> bool:
        return not self._compressed.peek(1)

    def _start_member(self) -> bool:
        self._unread = self._unread.lstrip(b"\0")
        while len(self._unread) < SIGNATURE_SIZE and (more := self._more()):
            self._unread = (self._unread + more).lstrip(b"\0")
        if not self._unread:
            return False
        if not re.match(self._format.signature, self._unread):
            raise self._error("is cut short, or followed by other data")
        self._is_bgzf, self._has_text = bool(BGZF_HEADER.match(self._unread)), False
        self._member = self._format.start()
        return True

    def _error(self, problem: str) -> DamagedError:
        return DamagedError(
            f"{self.name}: the {self._format.name} data {problem}; "
            "fetch it again, or store its bytes as they are with --raw (raw=True)"
        )
