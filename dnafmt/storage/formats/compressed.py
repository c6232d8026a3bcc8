"""Recognise compressed input by its content, and stream the text inside.

The standard library's file classes stop silently at the first thing that is not another member,
which would lose data. Here only zero padding may follow one, or RAZF's index, unless the caller
is lenient.
"""

import re
import struct
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from dnafmt.errors import DamagedError, warn
from dnafmt.storage.base import Stream
from dnafmt.storage.formats.gzip_headers import BGZF_HEADER, holds_whole_header, is_razf

SIGNATURE_SIZE = 16
_READ_SIZE, _STEP = 128 << 10, 1 << 20
_LONGEST_HEADER = 1 << 20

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
    def __init__(
        self, compressed: Stream, format_: Format, unread: bytes = b"", *, lenient: bool = False
    ) -> None:
        """`unread` comes before what is left of `compressed`."""
        self.name, self._compressed, self._format = compressed.name, compressed, format_
        self._member: Decompressor | None = None
        self._unread, self._is_lenient, self._has_ended = unread, lenient, False
        # Of the latest member.
        self._header, self._start, self._text_size = b"", 0, 0

    def _read_some(self, out: memoryview) -> int:
        text = self.next_piece(min(len(out), _STEP))
        out[: len(text)] = text
        return len(text)

    def next_piece(self, most: int = _STEP) -> bytes:
        """Some more of the text, or none at its end. Not to be mixed with other ways to read."""
        while self._member or (not self._has_ended and self._start_member()):
            assert self._member
            data = b""
            if self._member.needs_input:
                data, self._unread = self._unread or self._more(), b""
            try:
                text: bytes = self._member.decompress(data, most)
            except MemoryError:
                raise
            except Exception as cause:  # each library has its own class
                raise self._error(f"is damaged ({cause})") from cause
            self._text_size += len(text)
            if self._member.eof:
                self._unread, self._member = self._member.unused_data, None
                if is_razf(self._header):
                    self._skip_razf_index()
            elif not text and not data and self._member.needs_input and self._is_at_end():
                raise self._error("is cut short")
            if text:
                return text
        self._has_ended = True
        return b""

    def _more(self) -> bytes:
        return bytes(self._compressed.read(_READ_SIZE))

    def _is_at_end(self) -> bool:
        return not self._compressed.peek(1)

    def _offset(self) -> int:
        return self._compressed.position - len(self._unread)

    def _skip_razf_index(self) -> None:
        """It takes four bytes for each 32 KiB of text, and ends with the member's two sizes."""
        last = struct.pack(">QQ", self._text_size, self._offset() - self._start)
        self._unread += self._compressed.read(self._text_size // 4096 + _READ_SIZE)
        if (at := self._unread.find(last)) >= 0:
            self._unread = self._unread[at + len(last) :]

    def _start_member(self) -> bool:
        self._unread = self._unread.lstrip(b"\0")
        while len(self._unread) < SIGNATURE_SIZE and (more := self._more()):
            self._unread = (self._unread + more).lstrip(b"\0")
        if not self._unread or not re.match(self._format.signature, self._unread):
            self._check_end()
            return False
        # ISA-L misreads a header that it is given in pieces.
        while self._format.name == "gzip" and not holds_whole_header(self._unread):
            if len(self._unread) > _LONGEST_HEADER:
                raise self._error("is damaged (a header has no end)")
            if not (more := self._more()):
                raise self._error("is cut short")
            self._unread += more
        self._header, self._start = self._unread[:SIGNATURE_SIZE], self._offset()
        self._member, self._text_size = self._format.start(), 0
        return True

    def _check_end(self) -> None:
        """Every member so far was whole, so these faults leave sound text, but maybe not all."""
        if self._unread:
            may_be_member = self._header.startswith(self._unread[:2])
            what = "cut short, or followed" if may_be_member else "followed"
            problem = f"is {what} by other data, from byte {self._offset():,}"
        elif BGZF_HEADER.match(self._header) and self._text_size:
            problem = "is cut short: BGZF ends with an empty block, and this does not"
        else:
            return
        if not self._is_lenient:
            raise self._error(problem, "store the text so far with --lenient (lenient=True), ")
        warn(f"{self.name}: the {self._format.name} data {problem}; the text so far is stored")

    def _error(self, problem: str, way_out: str = "") -> DamagedError:
        return DamagedError(
            f"{self.name}: the {self._format.name} data {problem}; fetch it again, "
            f"{way_out}or store its bytes as they are with --raw (raw=True)"
        )
