"""The checksums of a chunk's text and of a body's pages.

The xxhash package is built for the oldest processors, and takes a call in Python for each page. So
it gets only what is too small to be worth loading a kernel for.
"""

from array import array

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.native import xxh3
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, OutInts64

_WORTH_A_KERNEL = 1 << 16


def text_checksum(text: Buffer) -> int:
    return checksum(text) if len(text) < _WORTH_A_KERNEL else _hash_text(text) % (1 << 64)


def page_checksums_of(data: Buffer, page_bits: int) -> "array[int]":
    view, page, checksums = memoryview(data), 1 << page_bits, array("Q")
    if len(view) >= _WORTH_A_KERNEL:
        checksums.frombytes(bytes(checksums.itemsize * (len(view) >> page_bits)))
        _hash_pages(view, page_bits, checksums)
    rest = range(len(checksums) * page, len(view), page)
    checksums.extend([checksum(view[at : at + page]) for at in rest])
    return checksums


@kernel
def _hash_text(text: Bytes) -> int:
    return xxh3.hash_of(text)


@kernel
def _hash_pages(data: Bytes, page_bits: int, checksums: OutInts64) -> None:
    """Fill `checksums`, one for each whole page."""
    for page in range(len(checksums)):
        checksums[page] = xxh3.hash_of(data[page << page_bits : page + 1 << page_bits])
