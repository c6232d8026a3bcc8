"""BGZF output, which samtools writes when the output's name ends in .gz."""

import struct
import zlib

SUFFIXES = (".gz", ".bgz", ".bgzf")

_BLOCK_SIZE = 0xFF00  # deflates to under 64 KiB, whatever it holds
_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"


def blocks(text: bytes) -> bytes:
    return b"".join(_block(text[at : at + _BLOCK_SIZE]) for at in range(0, len(text), _BLOCK_SIZE))


def end_marker() -> bytes:
    return _block(b"")


def _block(text: bytes) -> bytes:
    rest = zlib.compress(text, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))
    return _HEADER + struct.pack("<H", len(_HEADER) + 2 + len(rest) - 1) + rest
