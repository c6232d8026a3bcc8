"""Machine code that ships in the package: a file for each module of kernels and level of CPU.

A file holds a seal, a line that lists the sources it was made from, and the object code. The seal
covers the rest of the file and the text of those sources, so damage and edits both break it. It
covers nothing that differs between installations.
"""

import functools
import os
import sys

from xxhash import xxh3_128, xxh3_128_digest

from dnafmt.native import cpu_levels

FOLDER = os.path.join(os.path.dirname(__file__), "machine_code")
ROOT = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))  # where the package lies

_SEAL_SIZE = 16


def place(module: str, level: str) -> str:
    """The file's path within `FOLDER`. Several systems may share one checkout."""
    threading = "-free-threaded" * ("t" in getattr(sys, "abiflags", ""))  # whose objects differ
    system = f"{sys.platform}-{cpu_levels.architecture()}{threading}"
    return os.path.join(system, level, f"{module}.bin")


def read(module: str, level: str, folder: str) -> bytes | None:
    """The object code, unless it is missing, damaged, or older than one of its sources."""
    try:
        with open(os.path.join(folder, place(module, level)), "rb", buffering=0) as file:
            content = file.read()
        listing, _, code = content[_SEAL_SIZE:].partition(b"\n")
        seal = _seal(module, level, listing, code)
    except (OSError, ValueError):  # a damaged listing may hold anything
        return None
    return code if content.startswith(seal) else None


def file_content(module: str, level: str, sources: list[str], code: bytes) -> bytes:
    """What `read` accepts for as long as the files `sources` stay as they are."""
    names = sorted(os.path.relpath(path, ROOT).replace(os.sep, "/") for path in sources)
    listing = "\t".join(names).encode()
    return _seal(module, level, listing, code) + listing + b"\n" + code


def _seal(module: str, level: str, listing: bytes, code: bytes) -> bytes:
    seal = xxh3_128(f"{module} {level} ".encode() + listing)
    for name in listing.decode().split("\t"):
        seal.update(source_digest(os.path.join(ROOT, name)))
    seal.update(code)
    return seal.digest()


@functools.cache
def source_digest(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:
        return xxh3_128_digest(file.read())
