"""Made-up genomes and their relatives, rich in what makes a copy end or change its strand."""

from math import exp, log
from random import Random

_BASES = b"ACGT" * 64
_COMPLEMENTS = bytes.maketrans(b"ACGTacgt", b"TGCAtgca")


def bases(rng: Random, count: int) -> bytes:
    return rng.randbytes(count).translate(_BASES)


def other_strand(letters: bytes) -> bytes:
    return letters.translate(_COMPLEMENTS)[::-1]


def any_scale(rng: Random, low: int, high: int) -> int:
    """A number from `low` to `high`, as likely to have few digits as many."""
    return round(exp(rng.uniform(log(low + 1), log(high + 1)))) - 1


def genome(rng: Random, size: int) -> bytes:
    """Unique sequence among tandem repeats, palindromes, homopolymers and copies of itself."""
    made, repeat_share = bytearray(), rng.choice((0, 0.1, 0.5, 0.9))
    while len(made) < size:
        length = any_scale(rng, 1, max(size // 4, 300))
        made += _repeat(rng, made, length) if rng.random() < repeat_share else bases(rng, length)
    return bytes(made[:size])


def relative(rng: Random, ancestor: bytes, *, is_plain: bool = False) -> bytes:
    """A copy with a few changes or very many. A plain one gains no letters but A, C, G and T."""
    made = bytearray(ancestor)
    for _ in range(any_scale(rng, 0, min(len(made) // 8 + 1, 2000))):
        _mutate(rng, made, rng.randrange(len(made) + 1), rng.choice((1, 1, 1, 2, 3, 7, 17)))
    for _ in range(any_scale(rng, 0, 12)):
        length = any_scale(rng, 1, max(len(made) // 2, 300))
        at = rng.choice((0, max(len(made) - length, 0), *rng.choices(range(len(made) + 1), k=3)))
        old = bytes(made[at : at + length])
        is_masked = not is_plain and rng.random() < 0.3
        made[at : at + length] = _masked(rng, old) if is_masked else _rearranged(rng, old, made)
    return bytes(made)


def with_errors(rng: Random, letters: bytes, rate: float) -> bytes:
    made, at = bytearray(letters), 0
    while rate and (at := at + int(rng.expovariate(rate))) < len(made):
        _mutate(rng, made, at, rng.choice((1, 1, 1, 1, 2, 5)))
        at += 1
    return bytes(made)


def contigs(rng: Random, whole: bytes) -> list[bytes]:
    """As an assembler leaves a genome: in pieces, in any order and on either strand."""
    cuts = sorted(rng.choices(range(len(whole) + 1), k=rng.choice((0, 0, 1, 5, 40, 400))))
    pieces = [whole[start:end] for start, end in zip([0, *cuts], [*cuts, len(whole)], strict=True)]
    if rng.random() < 0.5:
        rng.shuffle(pieces)
    turned_share = rng.choice((0, 0.5, 1))
    return [other_strand(piece) if rng.random() < turned_share else piece for piece in pieces]


def fasta(rng: Random, records: list[bytes]) -> bytes:
    width, ending = rng.choice((60, 80, 1 << 30)), rng.choice((b"\n", b"\n", b"\n", b"\r\n"))
    lines = []
    for number, letters in enumerate(records):
        lines.append(b">contig_%d length=%d" % (number, len(letters)))
        lines += (letters[at : at + width] for at in range(0, len(letters), width))
    return ending.join([*lines, b""])


def _repeat(rng: Random, before: bytearray, length: int) -> bytes:
    start = rng.randrange(len(before) + 1)
    match rng.choice(("homopolymer", "tandem", "palindrome", "copy", "inverted copy")):
        case "homopolymer":
            return bases(rng, 1) * length
        case "tandem":
            unit = bases(rng, any_scale(rng, 2, 250))
            return with_errors(rng, unit * (length // len(unit) + 2), rng.choice((0, 0.002, 0.03)))
        case "palindrome":
            arm = bases(rng, length // 2)
            return arm + bases(rng, rng.choice((0, 0, 1, 4))) + other_strand(arm)
        case "copy":
            return bytes(before[start : start + length])
        case _:
            return other_strand(bytes(before[start : start + length]))


def _mutate(rng: Random, letters: bytearray, at: int, size: int) -> None:
    """Substitute, delete or insert."""
    removed, added = rng.choice(((1, 1), (1, 1), (1, 1), (size, 0), (0, size)))
    letters[at : at + removed] = bases(rng, added)


def _rearranged(rng: Random, stretch: bytes, whole: bytearray) -> bytes:
    match rng.choice(("lost", "new", "inverted", "doubled", "mirrored", "folded", "moved")):
        case "lost":
            return b""
        case "new":
            return genome(rng, len(stretch)) + stretch
        case "inverted":
            return other_strand(stretch)
        case "doubled":
            return stretch * rng.randint(2, 3)
        case "mirrored":
            return other_strand(stretch) + stretch
        case "folded":
            return stretch + other_strand(stretch)
        case _:
            return bytes(whole[rng.randrange(len(whole) + 1) :][: len(stretch)])


def _masked(rng: Random, stretch: bytes) -> bytes:
    match rng.choice(("lowercase", "patchy", "gap", "ambiguous", "RNA")):
        case "lowercase":
            return stretch.swapcase()
        case "patchy":
            step = any_scale(rng, 20, 2000)
            patches = (stretch[at : at + step] for at in range(0, len(stretch), step))
            return b"".join(rng.choice((patch, patch.lower())) for patch in patches)
        case "gap":
            return rng.choice((b"N", b"n", b"-")) * len(stretch)
        case "ambiguous":
            return stretch.replace(b"ACG", rng.choice((b"AYG", b"RNn")))
        case _:
            return stretch.replace(b"T", b"U")
