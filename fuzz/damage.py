"""Damage under real checksums, in archives of many pages. What is salvaged must be right.

An input is a byte that chooses the archive, and then a place, a size and a kind for each blow.
"""

import io
import random
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import dnafmt
from dnafmt.execution.workers import Workers
from dnafmt.reading.salvage.stretches import Salvage
from dnafmt.storage.places import open_source
from fuzz.in_memory import compress, text_of

_BLOW = struct.Struct("<HBB")
_MOST_BLOWS = 6


@cache
def _archives() -> list[tuple[bytes, bytes]]:
    """Each with its text."""
    rng = random.Random(3)

    def bases(count: int) -> bytes:
        return rng.randbytes(count).translate(b"ACGT" * 64)

    def relative(root: bytes) -> bytes:
        return b"".join(root[at : at + 60] + bases(1) for at in range(0, len(root), 61))

    root = bases(140_000)
    genomes = b"".join(b">g%d\n%s\n" % (number, relative(root)) for number in range(5))
    scores = (rng.randbytes(99).translate(bytes(range(35, 67)) * 8) for _ in range(900))
    reads = b"".join(b"@r%d\n%s\n+\n%s\n" % (n, bases(99), s) for n, s in enumerate(scores))
    return [
        (compress(text, profile=profile, parity=parity), text)
        for text, profile, parity in (
            (genomes, "small", None),
            (genomes[:200_000], "fast", None),
            (reads, "small", None),
            (reads, "fast", None),
            (text_of("codec-paths"), "small", 10),
            (genomes[:300_000], "fast", 30),
        )
    ]


def damage(data: bytes) -> None:
    sound, text = _archives()[data[0] % len(_archives()) if data else 0]
    archive, blows = bytearray(sound), data[1:][: _BLOW.size * _MOST_BLOWS]
    for place, size, kind in _BLOW.iter_unpack(blows[: len(blows) - len(blows) % _BLOW.size]):
        at = len(archive) * place >> 16
        old = archive[at : at + 1 + size * size // 8]
        new = (bytes(len(old)), old[::-1], archive[: len(old)], b"", old + old)[kind % 5]
        archive[at : at + len(old)] = new
    with suppress(dnafmt.DnxError):
        for stretch, found in Salvage(open_source(io.BytesIO(archive))).decode(Workers(1)):
            assert isinstance(found, dnafmt.DnxError) or found == text[stretch.start : stretch.end]
    with suppress(dnafmt.DnxError):
        dnafmt.repair(io.BytesIO(archive), out := io.BytesIO())
        assert out.getvalue() == sound


def seeds() -> Iterator[bytes]:
    for number in range(len(_archives())):
        for place in (9000, 45_000, 64_000):
            yield bytes([number]) + _BLOW.pack(place, 9, 0)
