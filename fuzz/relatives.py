"""Round trips of related genomes and of reads, which mutated text would seldom be.

An input is a recipe: some bytes of options, and then three bytes for each edit of a sequence.
"""

import io
import random
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import dnafmt
from dnafmt.lookup.strands import reverse_complement
from fuzz.in_memory import Pipe, decompress
from fuzz.mutators import SEPARATOR

_OPTIONS, _EDIT = struct.Struct("<5B"), struct.Struct("<3B")
_MOST_EDITS, _LONGEST = 40, 1 << 18
_CHUNK_COUNTS = 0, 0, 2, 3, 9  # roughly; 0 leaves it to the profile
_ROOT_SIZES = 0, 40, 300, 1500, 1500, 6000, 6000, 70_000  # the last spans two windows
_READ_SIZES = 1, 31, 32, 33, 64, 100, 151, 700
_ONE_FILE, _COLLECTION, _APPENDED = range(3)

Record = tuple[bytes, str]  # a header and its letters


def genomes(data: bytes) -> None:
    """Most genomes are edited copies of an earlier one."""
    rng, (size, flags, *storage), edits = _recipe(data)
    made = [_bases(rng, _ROOT_SIZES[size % len(_ROOT_SIZES)])] * 2
    for kind, place, amount in edits:
        if kind >= 0xD0 and sum(map(len, made)) < _LONGEST:
            made.append(made[place % len(made)] if amount % 8 else _bases(rng, len(made[0])))
        else:
            made[-1] = _edited(rng, made[-1], kind, place, amount)[:_LONGEST]
    records = [(b"s%d" % number, genome) for number, genome in enumerate(made)]
    texts = [b">%s\n%s\n" % (name, genome.encode()) for name, genome in records]
    files = [b"".join(texts[:1]), b"".join(texts[1:3]), b"".join(texts[3:])]
    large = 0 if flags & 1 else 1 << 22  # from which backbone blocks are coded by `rapid`
    sketched = 1 if flags & 2 else _LONGEST
    with (
        mock.patch("dnafmt.codecs.bases.paths.backbone_blocks._LARGE", large),
        mock.patch("dnafmt.codecs.bases.paths.path_stage._LEAST_SKETCHED", sketched),
    ):
        _check(files, records, storage, rng)


def read_pairs(data: bytes) -> None:
    """After the recipe come the two mates' names, in which # stands for the pair's number."""
    recipe, *names = data.split(SEPARATOR)
    rng, (size, flags, *storage), edits = _recipe(recipe)
    length, scores = _READ_SIZES[size % len(_READ_SIZES)], (b"F", b"#,:F", bytes(range(33, 127)))
    genome, pairs = _bases(rng, length * (1 + size // 32 * 2) + 20), []
    for number in range(2 * len(edits) + 2):
        fragment = rng.choice((str, reverse_complement))(genome)
        fragment = fragment[rng.randrange(len(genome) - length) :][: 3 * length]
        reads = [fragment[:length], reverse_complement(fragment)[:length]]
        if number // 2 < len(edits) and number % 2:
            mate = rng.randrange(2)
            reads[mate] = _edited(rng, reads[mate], *edits[number // 2])
        headers = [_header(name, number) for name in [*names, b"", b""][:2]]
        pairs.append(list(zip(headers, reads, strict=True)))
    firsts, seconds = [first for first, _ in pairs], [second for _, second in pairs]
    groups = [firsts[flags >> 6 :], seconds[flags >> 4 & 3 :]]
    if flags & 1:
        groups = [[read for pair in pairs for read in pair][flags >> 6 :]]

    def text(header: bytes, letters: str) -> bytes:
        if flags >> 1 & 3 == len(scores):
            return b">%s\n%s\n" % (header, letters.encode())
        qualities = bytes(rng.choices(scores[flags >> 1 & 3], k=len(letters)))
        return b"@%s\n%s\n+\n%s\n" % (header, letters.encode(), qualities)

    files = [b"".join(text(*read) for read in group) for group in groups]
    _check(files, [read for group in groups for read in group], storage, rng)


def _header(name: bytes, number: int) -> bytes:
    printable = bytes(byte if byte >= ord(" ") else ord("\t") for byte in name[:300])
    return b"r" + printable.replace(b"#", b"%d" % number)


def _recipe(data: bytes) -> tuple[random.Random, tuple[int, ...], list[tuple[int, int, int]]]:
    options = _OPTIONS.unpack_from(data.ljust(_OPTIONS.size, b"\0"))
    rest = data[_OPTIONS.size :][: _EDIT.size * _MOST_EDITS]
    edits = list(_EDIT.iter_unpack(rest[: len(rest) - len(rest) % _EDIT.size]))
    return random.Random(bytes(options)), options, edits


def _bases(rng: random.Random, count: int) -> str:
    return rng.randbytes(count).translate(b"ACGT" * 64).decode()


def _edited(rng: random.Random, old: str, kind: int, place: int, amount: int) -> str:
    at, size = len(old) * place // 255, amount if amount < 0x80 else (amount - 0x7F) ** 2
    part = old[at : at + size]
    changes = (
        lambda: "",
        lambda: _bases(rng, size),
        lambda: _bases(rng, size) + part,
        lambda: reverse_complement(part),
        part.swapcase,
        lambda: "N" * size,
        lambda: part * 3,
        lambda: part.replace("T", "U").replace("t", "u"),
        lambda: (part[: 1 + amount % 7] * size)[:size] + part,
        lambda: old[rng.randrange(len(old) + 1) :][:size] + part,
        lambda: "".join(rng.choice("ACGTn") if rng.random() < 0.05 else b for b in part),
        lambda: part[::2],
    )
    if kind % 13 == len(changes):
        return reverse_complement(old)
    return old[:at] + changes[kind % 13]() + old[at + size :]


def _check(
    files: list[bytes], records: list[Record], storage: list[int], rng: random.Random
) -> None:
    profile, chunking, way = storage
    chunk_count = _CHUNK_COUNTS[chunking % len(_CHUNK_COUNTS)]
    options = {
        "profile": "small" if profile % 4 else "max",
        "verify": bool(profile & 8),
        "chunk_size": 1 + sum(map(len, files)) // chunk_count if chunk_count else None,
    }
    with mock.patch(
        "dnafmt.writing.old_archives.old_archive.SMALLEST_GROWN", 0 if way & 8 else 1 << 30
    ):
        archive = _stored(files, way % 3, options)
    assert decompress(archive) == decompress(archive, Pipe) == b"".join(files)
    opened = dnafmt.Archive(io.BytesIO(archive))
    if len(opened.members) > 1 and way & 4:
        dnafmt.remove(io.BytesIO(archive), opened.members[0], rest := io.BytesIO(), 1)
        assert decompress(rest.getvalue()) == b"".join(files[1:])
    if not len(opened):  # such as a few empty reads, which are not taken for sequence
        return
    for ordinal in rng.choices(range(len(records)), k=8):
        letters = records[ordinal][1]
        start, end = sorted(rng.randrange(len(letters) + 1) for _ in range(2))
        assert opened.fetch(ordinal, start, end) == letters[start:end]
    assert [entry[2] for entry in opened.sequences()] == [letters for _, letters in records]


def _stored(files: list[bytes], way: int, options: dict[str, Any]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        files = [b"".join(files)] if way == _ONE_FILE else files
        paths = [Path(folder, f"x_{number + 1}.fq") for number in range(len(files))]
        for path, text in zip(paths, files, strict=True):
            path.write_bytes(text)
        archive = Path(folder, "x.dnx")
        for source in [paths] if way == _COLLECTION else paths:
            dnafmt.compress(source, archive, threads=1, append=way == _APPENDED, **options)
        return archive.read_bytes()


def genome_seeds() -> Iterator[bytes]:
    rng = random.Random(1)
    for number in range(16):
        yield bytes([number, number // 2, number // 3, number, number]) + rng.randbytes(45)


def read_pair_seeds() -> Iterator[bytes]:
    rng = random.Random(2)
    names = (b"a:#/1", b"a:#/2"), (b"M1:7:# 1:N:0", b"M1:7:# 2:N:0"), (b"S.#.1 #", b"S.#.2 #")
    for number in range(16):
        options = bytes([number % 4 + 3 + 32 * (number % 3), number, number // 3, number, number])
        yield SEPARATOR.join([options + rng.randbytes(75), *names[number % 3]])
