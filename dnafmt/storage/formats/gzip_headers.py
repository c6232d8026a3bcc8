"""What the header of a gzip member says (RFC 1952)."""

import re

BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)

_FIXED_SIZE = 10
_HAS_CHECKSUM, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 2, 4, 8, 16


def is_razf(header: bytes) -> bool:
    """RAZF, from early samtools, is one member and then an index."""
    return header[:4] == b"\x1f\x8b\x08\x04" and header[12:16] == b"RAZF"


def holds_whole_header(data: bytes) -> bool:
    if len(data) < _FIXED_SIZE:
        return False
    flags, end = data[3], _FIXED_SIZE
    if flags & _HAS_EXTRA:
        end += 2 + int.from_bytes(data[end : end + 2], "little")
    for text in (_HAS_NAME, _HAS_COMMENT):
        if flags & text and not (end := data.find(b"\0", end) + 1):
            return False
    return end + (2 if flags & _HAS_CHECKSUM else 0) <= len(data)
