"""Pieces tile any gzip file, however odd, and a bad file is refused."""

import gzip
import io
import pickle
import random
import struct
import zlib

import pytest

from dnafmt import DamagedError
from dnafmt.codecs.deflate.recipes import make_recipe
from dnafmt.codecs.deflate.splitter import split
from tests.codecs.deflate.streams import HEADER, Bits, bgzf, member, pieces_of, reads, round_trip

TEXT = reads(300)
FILE = gzip.compress(TEXT, 6, mtime=0)
BODY = zlib.compress(TEXT, 6, -15)
FULL_HEADER = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\3\0abc" + b"name\0" + b"comment\0" + b"\x12\x34"


def flushed(mode, step):
    writer = zlib.compressobj(6, zlib.DEFLATED, 31)
    parts = (TEXT[at : at + step] for at in range(0, len(TEXT), step))
    return b"".join(writer.compress(part) + writer.flush(mode) for part in parts) + writer.flush()


def with_ones_as_padding():
    bits = Bits().put(0, 3).pad(1).put(2, 16).put(0xFFFD, 16).put(0x6261, 16)
    return member(bytes(bits.fixed().literals(b"c" * 200).symbol(256).pad(1)), b"ab" + b"c" * 200)


def with_empty_blocks(count):
    bits = Bits().fixed(0).literals(b"a").symbol(256)
    for _ in range(count):
        bits.fixed(0).symbol(256)
    return member(bytes(bits.fixed().literals(b"b").symbol(256)), b"ab")


def with_the_other_code_for_258():
    bits = Bits().fixed().literals(b"a" * 200).symbol(284).put(31, 5).code(0, 5).symbol(256)
    return member(bytes(bits), b"a" * 458)


ODD_FILES = {
    "empty": (gzip.compress(b""), b""),
    "every field of the header": (member(BODY, TEXT, FULL_HEADER), TEXT),
    "a long name": (
        member(BODY, TEXT, b"\x1f\x8b\x08\x08" + bytes(6) + b"n" * 99_999 + b"\0"),
        TEXT,
    ),
    "zeros between members": (FILE + bytes(5000) + FILE + bytes(7), TEXT * 2),
    "trailing bytes": (FILE + b"\x1f\x8b" + bytes(range(256)) * 20, TEXT),
    "many empty members": (gzip.compress(b"") * 3000 + FILE, TEXT),
    "bgzf": (bgzf(TEXT, 6), TEXT),
    "bgzf after zeros": (FILE + bytes(3) + bgzf(TEXT, 6), TEXT * 2),
    "stored": (gzip.compress(TEXT, 0), TEXT),
    "sync flushes": (flushed(zlib.Z_SYNC_FLUSH, 500), TEXT),
    "full flushes": (flushed(zlib.Z_FULL_FLUSH, 33_000), TEXT),
    "partial flushes": (flushed(zlib.Z_PARTIAL_FLUSH, 33_000), TEXT),
    "ones as padding": (with_ones_as_padding(), b"ab" + b"c" * 200),
    "more blocks than a recipe holds": (with_empty_blocks(9000), b"ab"),
    "the other code for 258": (with_the_other_code_for_258(), b"a" * 458),
}


@pytest.mark.parametrize("piece_size", [3000, 4 << 20])
@pytest.mark.parametrize("name", ODD_FILES)
def test_odd_files_come_back(name, piece_size):
    round_trip(*ODD_FILES[name], piece_size)


@pytest.mark.parametrize("piece_size", [1, 2, 17])
def test_a_file_can_be_cut_anywhere(piece_size):
    text = TEXT[:300] + b"N" * 600
    round_trip(gzip.compress(text) + bytes(3) + with_empty_blocks(9), text + b"ab", piece_size)


def test_padding_of_ones_does_not_force_the_stored_form():
    file, text = ODD_FILES["ones as padding"]
    assert len(round_trip(file, text)[0]) < len(file)


def test_bytes_that_cannot_be_predicted_are_stored():
    file = member(bytes(Bits().fixed().literals(b"ab").symbol(256)), b"ab")
    assert round_trip(file, b"ab") == [bytes([0, len(file), 2, 0, 0]) + file]


def test_trailing_bytes_are_counted_but_zero_padding_is_not():
    assert sum(piece.trailing for piece in pieces_of(FILE + bytes(9) + b"x" * 5000, 999)) == 5000
    assert sum(piece.trailing for piece in pieces_of(FILE + bytes(9))) == 0


def test_cuts_do_not_depend_on_how_the_file_is_read():
    file, rng = io.BytesIO(FILE * 3), random.Random(0)
    trickled = list(split(lambda size: file.read(rng.randint(1, 99)), 9000))
    assert trickled == pieces_of(FILE * 3, 9000)


def test_one_vast_block_is_divided():
    bits = Bits().fixed().literals(b"a")
    for _ in range(4000):
        bits.symbol(285).code(0, 5)
    text = b"a" * (1 + 4000 * 258)
    file = member(bytes(bits.symbol(256)), text)
    assert max(len(piece.own_text) for piece in pieces_of(file, 100_000)) < 151_000
    round_trip(file, text, 100_000)


def test_an_endless_file_is_read_only_as_pieces_are_taken():
    asked = []
    pieces = split(lambda size: asked.append(size) or FILE, 50_000)
    for _ in range(3):
        next(pieces)
    assert len(asked) * len(FILE) < 2 << 20


def test_a_piece_can_go_to_another_process():
    piece = pieces_of(FILE, 20_000)[1]
    assert make_recipe(pickle.loads(pickle.dumps(piece))) == make_recipe(piece)


def test_every_cut_is_an_error():
    text = TEXT[:700]
    for file in (member(zlib.compress(text, level, -15), text, FULL_HEADER) for level in (0, 6)):
        for size in range(len(file)):
            with pytest.raises(DamagedError, match="cut short"):
                pieces_of(file[:size], 1000)


def test_no_changed_bit_gives_another_text():
    text = TEXT[:400]
    file, refused = member(zlib.compress(text, 6, -15), text), 0
    for bit in range(8 * len(HEADER), 8 * len(file)):
        changed = bytearray(file)
        changed[bit // 8] ^= 1 << bit % 8
        try:
            assert b"".join(piece.own_text for piece in pieces_of(changed, 1000)) == text
        except DamagedError:
            refused += 1
    assert refused > 8 * (len(file) - len(HEADER) - 2)


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        (b"@read\nACGT\n", "not in the gzip format"),
        (HEADER + b"\7" + bytes(20), "no known type"),
        (HEADER + b"\1" + struct.pack("<HH", 5, 5) + bytes(20), "two sizes differ"),
        (HEADER + b"\5" + bytes(1000), "Huffman codes are invalid"),
        (member(bytes(Bits().fixed().symbol(286)), b""), "invalid code"),
        (FILE + member(bytes(Bits().fixed().symbol(257).code(0, 5)), b""), "or distance"),
        (member(BODY, TEXT[1:]), "checksum"),
        (b"\x1f\x8b\x08\x08" + b"x" * (2 << 20), "header has no end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(file, problem):
    with pytest.raises(DamagedError, match=problem):
        pieces_of(file)
