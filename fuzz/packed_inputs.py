"""Inputs that `compress` unpacks. Whatever it accepts must make a sound archive."""

import bz2
import gzip
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress

import dnafmt
from dnafmt.codecs.general.zstd import Zstd
from fuzz.in_memory import Pipe, decompress

_TEXT = b">a x\nGATTACAnnNN\n"
_FILES = {"a.fa": _TEXT, "b/c.fa.gz": gzip.compress(_TEXT, mtime=0), "é" * 60: b""}


def unpack(data: bytes) -> None:
    _unpacked(io.BytesIO(data), threads=1, member="m", unpack=True)


def tar(data: bytes) -> None:
    """Each header's checksum is made right, or no change to one would get any further."""
    size = tarfile.BLOCKSIZE
    blocks = [data[at : at + size] for at in range(0, len(data), size)]
    unpack(b"".join(_summed(block) if block[257:262] == b"ustar" else block for block in blocks))


def compressed(data: bytes) -> None:
    """BGZF has a reader of its own for several threads, which must agree with the plain one."""
    text = _unpacked(io.BytesIO(data), threads=1)
    if data.startswith(b"\x1f\x8b\x08"):
        assert _unpacked(Pipe(data), threads=2) == text
        with suppress(OSError, EOFError, zlib.error):
            assert text in (None, gzip.decompress(data))
    _unpacked(Pipe(data), threads=1, lenient=True)


def _unpacked(
    file: io.BytesIO,
    *,
    threads: int,
    member: str | None = None,
    unpack: bool = False,
    lenient: bool = False,
) -> bytes | None:
    out = io.BytesIO()
    try:
        dnafmt.compress(file, out, threads=threads, member=member, unpack=unpack, lenient=lenient)
    except dnafmt.DnxError:
        return None
    return decompress(out.getvalue())


def _summed(header: bytes) -> bytes:
    total = sum(header[:148]) + sum(b" " * 8) + sum(header[156:])
    return header[:148] + b"%06o\0 " % total + header[156:]


def tar_seeds() -> Iterator[bytes]:
    for format_ in (tarfile.GNU_FORMAT, tarfile.PAX_FORMAT):
        with tarfile.open(fileobj=(out := io.BytesIO()), mode="w", format=format_) as archive:
            folder = tarfile.TarInfo("./b")
            folder.type, folder.mtime = tarfile.DIRTYPE, 1.25
            archive.addfile(folder)
            for name, text in _FILES.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(text)
                archive.addfile(entry, io.BytesIO(text))
            end = archive.offset + 2 * tarfile.BLOCKSIZE
        yield out.getvalue()[:end]


def zip_seeds() -> Iterator[bytes]:
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
            for name, text in {"b/": b"", **_FILES}.items():
                entry = zipfile.ZipInfo(name)
                entry.extra = struct.pack("<HHBI", 0x5455, 5, 1, 10**9) if text else b""
                archive.writestr(entry, text, method)
        yield out.getvalue()


def seven_zip_seeds() -> Iterator[bytes]:
    import py7zr

    for count in (1, len(_FILES)):
        with py7zr.SevenZipFile(out := io.BytesIO(), "w") as archive:
            archive.set_encoded_header_mode(False)
            for name, text in list(_FILES.items())[:count]:
                archive.writestr(text, name)
        yield out.getvalue()


def seven_zip(data: bytes) -> None:
    """The checksums of its two headers are made right."""
    if len(data) >= 32:
        offset, size = struct.unpack_from("<QQ", data, 12)
        start = data[12:28] + struct.pack("<I", zlib.crc32(data[32 + offset :][:size]))
        data = data[:8] + struct.pack("<I", zlib.crc32(start)) + start + data[32:]
    unpack(data)
    _unpacked(io.BytesIO(data), threads=1)


def twobit_seeds() -> Iterator[bytes]:
    for order, version, offset in (("<", 0, "I"), (">", 0, "I"), ("<", 1, "Q")):
        head = struct.pack(f"{order}4I", 0x1A412743, version, 2, 0)
        start = len(head) + 2 * struct.calcsize(f"{order}2s{offset}")
        index = b"".join(struct.pack(f"{order}2s{offset}", n, start) for n in (b"\1a", b"\1b"))
        record = struct.pack(f"{order}10I", 123, 1, 5, 9, 2, 0, 60, 7, 30, 0) + bytes(range(31))
        yield head + index + record


def compressed_seeds() -> Iterator[bytes]:
    def member(text: bytes, flags: int, fields: bytes) -> bytes:
        plain = gzip.compress(text, mtime=0)
        return plain[:3] + bytes([flags]) + plain[4:10] + fields + plain[10:]

    def bgzf(text: bytes) -> bytes:
        size = len(gzip.compress(text)) + 8
        return member(text, 4, struct.pack("<H2sHH", 6, b"BC", 2, size - 1))

    razf = member(_TEXT, 4, b"\7\0RAZF\1\x80\0")
    yield razf + bytes(12) + struct.pack(">QQ", len(_TEXT), len(razf))
    yield member(_TEXT, 4 | 8 | 16, b"\2\0xyname\0comment\0") + bytes(3) + member(_TEXT, 0, b"")
    yield bgzf(_TEXT) + bgzf(_TEXT) + bgzf(b"")
    yield from (bz2.compress(_TEXT), lzma.compress(_TEXT, preset=0), bytes(Zstd().encode(_TEXT)))
