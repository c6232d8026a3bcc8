"""Tell by its first bytes how a file is packed, and by its name whether that is to be undone."""

import re
from contextlib import suppress
from typing import NamedTuple

from dnafmt.storage.formats import compressed

START_SIZE = 512


class Packing(NamedTuple):
    name: str
    suffix: str = ""  # a regular expression, for what a member's name loses when it is undone
    is_compression: bool = False  # if so, it is undone unasked

    @property
    def can_be_undone(self) -> bool:
        return bool(self.suffix)

    def without_suffix(self, name: str) -> str:
        return re.sub(rf"(?i)(?<=[^/])\.({self.suffix})$", "", name)


_COMPRESSED = "gz|bgz|bgzf|bz2|xz|zst|zstd|7z"
SEVEN_ZIP = Packing("7z", _COMPRESSED, is_compression=True)
TAR, ZIP = Packing("tar", "tar|tgz|tbz2?|txz|tzst"), Packing("zip", "zip")
TWO_BIT, DNX = Packing("2bit", "2bit"), Packing(".dnx", "dnx")
BAM, BAM_MAGIC = Packing("BAM"), b"BAM\1"
_SIGNATURES = {
    SEVEN_ZIP: (b"7z\xbc\xaf\x27\x1c",),
    ZIP: (b"PK\3\4", b"PK\5\6", b"PK\7\x08PK", b"PK00PK"),
    TWO_BIT: (b"\x43\x27\x41\x1a", b"\x1a\x41\x27\x43"),
    DNX: (b"\x89DNX\r\n\x1a\n",),
    BAM: (BAM_MAGIC,),
    Packing("CRAM"): (b"CRAM\1", b"CRAM\2", b"CRAM\3", b"CRAM\4"),
    Packing("SRA"): (b"NCBI.sra",),
    Packing("NAF"): (b"\x01\xf9\xec",),
    Packing("RAR"): (b"Rar!\x1a\7",),
    Packing("LZ4"): (b"\x04\x22\x4d\x18", b"\x02\x21\x4c\x18"),
    Packing("lzip"): (b"LZIP\1",),
    Packing("lzop"): (b"\x89LZO\0",),
    Packing("LZMA"): (b"\x5d\0\0",),
    Packing("Unix compress"): (b"\x1f\x9d",),
}
# Formats of their own that are gzip or zip inside, and would be of no use if that were undone.
_GZIP_INSIDE = (".bam", ".bcf", ".csi", ".tbi")
_DOCUMENTS = (".docx", ".jar", ".npz", ".odp", ".ods", ".odt", ".pptx", ".rdata", ".rds", ".xlsx")


def packing_of(start: bytes) -> Packing | None:
    """That of a file that begins with these `START_SIZE` bytes."""
    if _is_tar_header(start):  # first, since it opens with a name, which could be any signature
        return TAR
    if format_ := compressed.detect(start):
        return Packing(format_.name, _COMPRESSED, is_compression=True)
    return next((known for known, marks in _SIGNATURES.items() if start.startswith(marks)), None)


def is_named_as_bam(name: str) -> bool:
    return name.lower().endswith((".bam", ".ubam"))


def inflated_start(start: bytes) -> bytes:
    """How the text of a gzip file that begins so begins. Its first blocks may be short or empty."""
    import zlib

    text = b""
    with suppress(zlib.error):
        while start and len(text) < START_SIZE:
            member = zlib.decompressobj(wbits=31)
            text += member.decompress(start, START_SIZE - len(text))
            start = member.unused_data
    return text


def is_own_format(name: str, *, is_listed: bool) -> bool:
    """Whether a file of this name is never to be unpacked."""
    return name.lower().endswith(_GZIP_INSIDE + _DOCUMENTS * is_listed)


def is_named_as_gzip(name: str) -> bool:
    return name.lower().endswith((".gz", ".bgz", ".bgzf", ".tgz", *_GZIP_INSIDE))


def is_decompressed_unasked(name: str, *, is_listed: bool) -> bool:
    """A file is restored under its name, less any suffix of a compression.

    So one that was only found in a list must have such a suffix.
    """
    if is_listed:
        return without_compression(name) != name
    return not name.lower().endswith((*_GZIP_INSIDE, ".tgz"))


def without_compression(name: str) -> str:
    return SEVEN_ZIP.without_suffix(name)


def _is_tar_header(block: bytes) -> bool:
    """Old tar has no signature, but every kind has a checksum."""
    stated = block[148:156].strip(b" \0")
    if len(block) < START_SIZE or b"\0" not in block or not stated or stated.strip(b"01234567"):
        return False
    return int(stated, 8) == sum(block[:148]) + sum(b" " * 8) + sum(block[156:START_SIZE])
