"""The file header (spec section 2)."""

import re
from struct import Struct

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.errors import DamagedError, UnsupportedError

MAGIC = b"\x89DNX\r\n\x1a\n"
VERSIONS = (1, 2, 3)
REQUIRED_FLAGS = 0x00FF  # a reader must know these; it may ignore the others

_FIELDS = Struct("<8sHH")  # magic, version, flags
_CHECKSUM = Struct("<Q")
HEADER_SIZE = _FIELDS.size + _CHECKSUM.size

_OTHER_FORMATS = (
    (rb"(\xef\xbb\xbf)?\s*[>;]", "FASTA"),
    (rb"@", "FASTQ"),
    (rb"\x1f\x8b", "gzip"),
    (rb"BZh", "bzip2"),
    (rb"\xfd7zXZ", "xz"),
    (rb"\x28\xb5\x2f\xfd", "zstd"),
    (rb"7z\xbc\xaf", "7z"),
)


def pack_header(version: int) -> bytes:
    fields = _FIELDS.pack(MAGIC, version, 0)
    return fields + _CHECKSUM.pack(checksum(fields))


def check_header(data: bytes) -> int:
    """The version of a file that begins with these `HEADER_SIZE` bytes, if we can read it."""
    if not data:
        raise DamagedError("the file is empty, which no .dnx archive is")
    # One wrong byte in the magic is damage, not another format.
    if sum(a != b for a, b in zip(data, MAGIC, strict=False)) > (len(data) >= len(MAGIC)):
        kinds = [name for signature, name in _OTHER_FORMATS if re.match(signature, data)]
        what = f"a {kinds[0]} file, not" if kinds else "not"
        raise UnsupportedError(f"this is {what} a .dnx archive; run `dnafmt compress` to make one")
    if len(data) < HEADER_SIZE:
        raise DamagedError("the archive is cut short within its header")
    if _CHECKSUM.unpack_from(data, _FIELDS.size)[0] != checksum(data[: _FIELDS.size]):
        raise DamagedError("the file header's checksum is wrong")
    return check_version(*_FIELDS.unpack_from(data)[1:])


def check_version(version: int, flags: int) -> int:
    if version not in VERSIONS:
        raise UnsupportedError(f"format version {version} is unknown; upgrade dnafmt")
    check_flags(flags)
    return version


def check_flags(flags: int) -> None:
    if flags & REQUIRED_FLAGS:
        raise UnsupportedError(f"flags {flags & REQUIRED_FLAGS:#04x} are unknown; upgrade dnafmt")
