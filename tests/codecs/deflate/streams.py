"""Gzip files for the tests of recipes: from real writers, and built bit by bit."""

import io
import random
import struct
import zlib

from dnafmt.codecs.deflate.recipes import make_recipe, outline_of, restore
from dnafmt.codecs.deflate.splitter import split
from tests.support.fasta import bases, fasta, fastq, masked

HEADER = b"\x1f\x8b\x08" + bytes(7)


def reads(count, seed=0):
    rng, genome = random.Random(seed), bases(20_000, seed)
    starts = [rng.randrange(len(genome) - 100) for _ in range(count)]
    scores = ["".join(rng.choices("FGHI:,#", (20, 9, 9, 5, 2, 1, 1), k=100)) for _ in range(count)]
    names = [f"run7:{at // 90}:{rng.randrange(30_000)}" for at in range(count)]
    return fastq(zip(names, (genome[at : at + 100] for at in starts), scores, strict=True))


def binary(count, seed=0):
    """Words of any bytes, some far commoner than others, so that matches of three bytes pay."""
    rng = random.Random(seed)
    words = [rng.randbytes(rng.randint(1, 7)) for _ in range(3000)]
    return b"".join(rng.choices(words, [1 / (n + 5) for n in range(3000)], k=count))[:count]


def mixed_text():
    """Reads, a masked genome with a long gap, and binary data: about 600 kB."""
    genome = fasta({"chr1": masked(150_000)}) + b"N" * 9000 + b"\n"
    return reads(1400) + genome + binary(120_000)


def member(body, text, header=HEADER):
    return header + body + struct.pack("<II", zlib.crc32(text), len(text))


def bgzf(text, level):
    head, out = bytes.fromhex("1f8b08040000000000ff060042430200"), b""
    for at in (*range(0, len(text), 65280), len(text)):
        body = zlib.compress(part := text[at : at + 65280], level, -15)
        out += member(body, part, head + struct.pack("<H", len(body) + 25))
    return out


class Bits:
    """A deflate stream, written by hand with the fixed codes."""

    def __init__(self):
        self.value = self.count = 0

    def put(self, value, count):
        self.value |= value << self.count
        self.count += count
        return self

    def code(self, value, count):
        return self.put(int(f"{value:0{count}b}"[::-1], 2), count)

    def fixed(self, is_final=1):
        return self.put(is_final | 2, 3)

    def literals(self, text):
        for byte in text:
            self.code(0x30 + byte, 8)
        return self

    def symbol(self, number):
        return self.code(number - 256, 7) if number < 280 else self.code(number - 88, 8)

    def pad(self, bit):
        return self.put(bit * ((1 << -self.count % 8) - 1), -self.count % 8)

    def __bytes__(self):
        return self.value.to_bytes((self.count + 7) // 8, "little")


def pieces_of(file, piece_size=4 << 20):
    return list(split(io.BytesIO(file).read, piece_size))


def round_trip(file, text, piece_size=4 << 20):
    """Restore each piece from its recipe and the whole text alone. Return the recipes."""
    pieces = pieces_of(file, piece_size)
    assert b"".join(piece.own_text for piece in pieces) == text
    recipes, restored, at = list(map(make_recipe, pieces)), b"", 0
    for recipe in recipes:
        size, text_size, before, after = outline_of(recipe)
        assert before <= at <= len(text) - text_size - after
        restored += (part := restore(recipe, text[at - before : at + text_size + after]))
        assert len(part) == size
        at += text_size
    assert restored == file
    return recipes
