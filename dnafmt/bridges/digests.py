"""The digests by which other tools identify a sequence."""

import base64
import hashlib

from dnafmt.api.record import Record

_STEP = 1 << 22
NOT_ALPHABETIC = bytes(byte for byte in range(256) if not ord("A") <= byte <= ord("Z"))


def digests_of(record: Record, names: list[str]) -> dict[str, str]:
    """The "md5" of SAM's M5 tag covers every letter, and GA4GH's "refget" only A to Z."""
    md5, sha512 = hashlib.md5(usedforsecurity=False), hashlib.sha512()
    for start in range(0, len(record) or 1, _STEP):  # a read that was cut short raises
        letters = record[start : start + _STEP].encode("latin-1").upper()
        if "md5" in names:
            md5.update(letters)
        if "refget" in names:
            sha512.update(letters.translate(None, NOT_ALPHABETIC))
    digests = {"md5": md5.hexdigest(), "refget": refget_digest(sha512.digest())}
    return {name: digests[name] for name in names}


def refget_digest(sha512: bytes) -> str:
    return f"SQ.{base64.urlsafe_b64encode(sha512[:24]).decode()}"
