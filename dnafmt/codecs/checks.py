"""An encoder's result is decoded and compared with its input, before anything relies on it.

A result that fails is dropped for that of a simpler codec, so an encoder's bug costs only size.
"""

import os
import struct
from collections.abc import Callable

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import IDS, by_id
from dnafmt.codecs.stage import Bases, Coded, T
from dnafmt.errors import DamagedError, DnxError, warn

STRICT = "DNAFMT_STRICT"  # set by the tests and fuzzers, where a fallback would hide a bug
# For bases that a stage has failed on. No profile chooses it, so such a chunk can be told later.
FALLBACK = IDS["lzma"]

# What a bug raises. A lack of memory or of disk is no reason to try another codec.
_FAULTS = DamagedError, ArithmeticError, LookupError, ValueError, struct.error


def checked(what: str, encode_and_check: Callable[[], T]) -> T | None:
    """Return the call's result. If it fails, warn and return None, so the caller does without."""
    try:
        return encode_and_check()
    except _FAULTS as fault:
        if os.environ.get(STRICT):
            raise AssertionError(f"the coding of {what} failed its check: {fault}") from fault
        problem = str(fault)
    warn(
        f"the coding of {what} failed its check ({problem}), so a simpler method is used. No data "
        "is lost, but the archive is larger. This is a bug in dnafmt: please report it"
    )
    return None


def first_checked(what: str, *attempts: Callable[[], T]) -> T:
    """Return the result of the first attempt that passes its check, or raise DnxError."""
    for attempt in attempts:
        if (result := checked(what, attempt)) is not None:
            return result
    raise unrecoverable(f"no method could store {what}")


def unrecoverable(problem: str) -> DnxError:
    return DnxError(
        f"{problem}, so nothing was written or changed. This is a bug in dnafmt: please report it, "
        "and meanwhile use the profile fast"
    )


def fallback_for(bases: Bases) -> Coded:
    return Coded(FALLBACK, [bases.size], [by_id(FALLBACK).encode(bases.data)])


def expect_same(decoded: Buffer, given: Buffer) -> None:
    if bytearray(decoded) != given:  # two memoryviews would be compared item by item
        raise DamagedError("it decodes to something else")
