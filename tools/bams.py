"""BAM files made from nothing, for the tests, the vectors and the fuzzers."""

import gzip
import struct
from collections.abc import Iterable, Sequence
from random import Random
from typing import Any, NamedTuple

from dnafmt.lookup.strands import reverse_complement

ALPHABET = "=ACMGRSVTWYHKDBN"
NUMBERS = dict(zip("cCsSiIf", "bBhHiIf", strict=True))  # BAM's types, and those of `struct`
LAST_BLOCK = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


class Alignment(NamedTuple):
    """A record. Without `scores` its qualities are missing."""

    name: bytes
    bases: str
    scores: bytes | None = None
    tags: bytes = b""
    flags: int = 4
    position: int = -1  # on the first reference, which it then matches all along

    def packed(self) -> bytes:
        length, is_placed = len(self.bases), self.position >= 0
        cigar = struct.pack("<I", length << 4) * (is_placed and length > 0)
        codes = [*map(ALPHABET.index, self.bases), 0]
        place = is_placed - 1, self.position, len(self.name) + 1, 60 * is_placed, 4680
        body = struct.pack("<iiBBHHHIiii", *place, len(cigar) // 4, self.flags, length, -1, -1, 0)
        body += self.name + b"\0" + cigar
        body += bytes(codes[i] << 4 | codes[i + 1] for i in range(0, length, 2))
        body += (b"\xff" * length if self.scores is None else self.scores) + self.tags
        return struct.pack("<I", len(body)) + body


def tag(name: str, code: str, value: Any) -> bytes:
    """`code` is a type, or for an array B and then its elements' type."""
    if code in ("A", "Z", "H"):
        return f"{name}{code}{value}".encode() + b"\0" * (code != "A")
    if code[0] == "B":
        elements = struct.pack(f"<I{len(value)}{NUMBERS[code[1]]}", len(value), *value)
        return f"{name}{code}".encode() + elements
    return f"{name}{code}".encode() + struct.pack(f"<{NUMBERS[code]}", value)


def bam_text(records: Iterable[Alignment], comment: str = "", references: int = 1) -> bytes:
    """What a BAM of these records inflates to."""
    names = [f"chr{number + 1}" for number in range(references)]
    lines = ["@HD\tVN:1.6", *(f"@SQ\tSN:{n}\tLN:{1 << 28}" for n in names), f"@CO\t{comment}", ""]
    header = "\n".join(lines).encode()
    parts = [b"BAM\1", struct.pack("<I", len(header)), header, struct.pack("<I", references)]
    parts += (struct.pack(f"<I{len(n) + 1}sI", len(n) + 1, n.encode(), 1 << 28) for n in names)
    return b"".join([*parts, *(record.packed() for record in records)])


def bgzf(text: bytes, block_size: int = 0xFF00, level: int = 6) -> bytes:
    blocks = []
    for at in range(0, len(text), block_size):
        rest = gzip.compress(text[at : at + block_size], level)[10:]
        blocks.append(LAST_BLOCK[:16] + struct.pack("<H", len(rest) + 17) + rest)
    return b"".join([*blocks, LAST_BLOCK])


def any_tag(rng: Random, name: str, code: str) -> bytes:
    """Numbers are often at the ends of their range."""

    def number(code: str) -> float:
        if code == "f":
            return rng.choice((0.0, 0.5, -1e-9, 3e20, rng.random()))
        bits = 8 * struct.calcsize(NUMBERS[code])
        low = -(1 << bits - 1) if code.islower() else 0
        return rng.choice((low, low + (1 << bits) - 1, 0, 10, rng.randrange(low, low + 2**bits)))

    size = rng.choice((0, 1, 3, 70))
    if code in ("A", "Z"):
        return tag(name, code, "".join(rng.choices("ab%:,+7", k=1 if code == "A" else size)))
    if code == "H":
        return tag(name, code, rng.randbytes(size).hex().upper())
    return tag(name, code, [number(code[1]) for _ in range(size)] if code[1:] else number(code))


TYPES = ["A", "Z", "H", *NUMBERS, *(f"B{code}" for code in NUMBERS)]


def of_every_kind(rng: Random, count: int) -> list[Alignment]:
    """Records with tags of every type, on both strands, of which some are not reads."""
    records = []
    for number in range(count):
        bases = "".join(rng.choices(rng.choice(("ACGT",) * 9 + (ALPHABET[1:],)), k=1 + number % 41))
        scores = bytes(rng.choices(range(94), k=len(bases))) if rng.random() < 0.9 else None
        kinds = rng.sample(list(enumerate(TYPES)), rng.choice((0, 2, len(TYPES))))
        tags = b"".join(any_tag(rng, f"X{chr(97 + i)}", code) for i, code in kinds)
        flags = rng.choice((4, 4, 0, 16, 77, 141, 83, 68, 205, 256, 2064))
        position = -1 if flags & 4 else 100 * number
        records.append(Alignment(b"read%d" % number, bases, scores, tags, flags, position))
    return records


def single_cells(rng: Random, count: int, *, is_paired: bool = False) -> list[Alignment]:
    """Short reads of a small genome, with barcodes that recur and tags that follow from others."""
    genome, cells = _bases(rng, 3000), [_bases(rng, 16) for _ in range(12)]
    records = []
    for number in range(count):
        cell, umi = rng.choice(cells), _bases(rng, 10)
        seen = cell if rng.random() < 0.9 else f"N{cell[1:]}"
        for flags in (77, 141) if is_paired else (4,):
            bases = genome[rng.randrange(2950) :][:50]
            tags = tag("CR", "Z", seen) + tag("CB", "Z", f"{cell}-1") + tag("UR", "Z", umi)
            tags += tag("UB", "Z", umi) + tag("bc", "Z", bases[4:16]) + tag("RG", "Z", "run")
            tags += tag("st", "Z", f"2024-05-01T10:{number // 60:02}:{number % 60:02}")
            tags += tag("nb", "S", 300 + cells.index(cell)) * (rng.random() < 0.9)
            scores = bytes(rng.choices((37, 25, 11), (20, 2, 1), k=len(bases)))
            records.append(Alignment(b"M1:7:%d" % number, bases, scores, tags, flags))
    return records


def long_molecules(rng: Random, count: int, length: int) -> list[Alignment]:
    """Reads of one genome, with methylation and with kinetics on both strands."""
    genome, records = _bases(rng, (1 + count) * length), []
    for number in range(count):
        bases = genome[rng.randrange(count * length) :][: rng.randint(length // 2, length)]
        bases = reverse_complement(bases) if rng.random() < 0.5 else bases
        scores = bytes(rng.choices(range(5, 40), k=len(bases)))
        skips = [stretch.count("C") for stretch in bases.split("CG")[:-1]]
        tags = tag("MM", "Z", "".join(["C+m?", *(f",{skip}" for skip in skips), ";"]))
        tags += tag("ML", "BC", rng.choices((2, 9, 128, 250, 255), k=len(skips)))
        if number % 5:  # an instrument leaves them empty where a strand was not read
            tags += tag("fi", "BC", _pauses(rng, bases))
        tags += tag("ri", "BC", _pauses(rng, reverse_complement(bases)) * (number != 1))
        tags += tag("rq", "f", rng.random()) + tag("zm", "i", 70_000 + 3 * number)
        records.append(Alignment(b"m64/%d/ccs" % number, bases, scores, tags))
    return records


def _bases(rng: Random, count: int) -> str:
    return "".join(rng.choices("ACGT", k=count))


def _pauses(rng: Random, bases: Sequence[str]) -> list[int]:
    return [8 * "ACGT".index(base) + rng.randrange(4) for base in bases]
