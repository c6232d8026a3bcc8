"""Write a piece's bytes from its steps, tokens and text."""

import struct

from isal.isal_zlib import crc32

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.deflate import block_body
from dnafmt.codecs.deflate.block_header import FIXED_LENGTHS, predict_header, read_header
from dnafmt.codecs.deflate.steps import (
    Codes,
    DeflateStep,
    GzipTrailer,
    HuffmanBlock,
    StoredBlock,
    Verbatim,
)
from dnafmt.codecs.deflate.tokens import END_OF_BLOCK, PADDING, SYMBOLS
from dnafmt.errors import DamagedError, expect

STORED, FIXED, DYNAMIC = range(3)  # the types of block
BGZF_SIZE = slice(16, 18)  # of a member's header


def assemble(
    steps: list[DeflateStep], tokens: memoryview, text: bytes, at: int, size: int
) -> bytes:
    """The `size` bytes that these steps write, for the text from `at`.

    Every block must state its number of tokens, and all tokens must lie within the text.
    """
    writer = _PieceWriter(tokens, text, at, size)
    for step in steps:
        match step:
            case Verbatim():
                expect("the size of a recipe's verbatim bits", len(step.given), step.bits + 7 >> 3)
                writer.put(_low_bits(step.given, step.bits), step.bits)
            case HuffmanBlock():
                writer.put_block(step)
            case StoredBlock():
                writer.put_stored(step)
            case GzipTrailer():
                writer.put_trailer(step)
    return writer.finish()


def symbol_counts(text: bytes, at: int, tokens: memoryview) -> tuple[memoryview, int]:
    """How often a block has each symbol, until this is next called; and the end of its text."""
    counts = scratch_ints("deflate counts", SYMBOLS)
    tally = scratch_ints("deflate table", block_body.TABLE_SIZE)
    return counts, block_body.count_symbols(text, at, tokens, counts, tally)


def _low_bits(given: bytes, count: int) -> int:
    return int.from_bytes(given, "little") & (1 << count) - 1


class _PieceWriter:
    def __init__(self, tokens: memoryview, text: bytes, at: int, size: int) -> None:
        self._tokens, self._text, self._at, self._size = tokens, text, at, size
        self._out, self._bit = scratch("deflate output", size + 16), 0
        self._out[0] = 0
        self._member = 0, at  # where its bytes and its text begin

    def finish(self) -> bytes:
        expect("the size that a recipe gives", self._bit >> 3, self._size)
        return bytes(self._out[: self._size])

    def put(self, value: int, count: int) -> None:
        start, shift = divmod(self._bit, 8)
        self._advance(count)
        end = (self._bit >> 3) + 1
        self._out[start:end] = (self._out[start] | value << shift).to_bytes(end - start, "little")

    def put_block(self, block: HuffmanBlock) -> None:
        tokens, self._tokens = self._tokens[: block.tokens], self._tokens[block.tokens :]
        counts, end = symbol_counts(self._text, self._at, tokens)
        lengths = self._put_header(block, counts)
        entries = scratch_ints("deflate table", block_body.TABLE_SIZE)
        last = block_body.tabulate_codes(lengths, counts, entries)
        bit = block_body.write_tokens(self._text, self._at, tokens, entries, self._out, self._bit)
        self._advance(bit - self._bit)
        self._at = end
        if block.has_end:
            self.put(last, lengths[END_OF_BLOCK])

    def put_stored(self, block: StoredBlock) -> None:
        self.put(block.is_final | STORED << 1, 3)
        self._align(block.padding)
        self.put(block.size | (block.size ^ 0xFFFF) << 16, 32)
        self._put_bytes(self._text[self._at : self._at + block.size])
        self._at += block.size

    def put_trailer(self, trailer: GzipTrailer) -> None:
        start, at = self._member
        text = memoryview(self._text)[at : self._at]
        self._align(trailer.padding)
        self._put_bytes(trailer.given or struct.pack("<II", crc32(text), len(text)))
        member = self._out[start : self._bit >> 3]
        if trailer.is_bgzf:
            if not BGZF_SIZE.stop <= len(member) <= 1 << 16:
                raise DamagedError("a recipe makes a BGZF block of an impossible size")
            member[BGZF_SIZE] = struct.pack("<H", len(member) - 1)
        self._member = self._bit >> 3, self._at

    def _put_header(self, block: HuffmanBlock, counts: memoryview) -> Buffer:
        """Write what comes before the block's tokens, and return the lengths of its codes."""
        if block.given and block.codes != Codes.GIVEN:
            raise DamagedError("a recipe gives a block's header where none is needed")
        lengths: Buffer = FIXED_LENGTHS
        kind, header, bits = FIXED, b"", 0
        if block.codes != Codes.FIXED:
            kind, header = DYNAMIC, block.given
            if block.codes != Codes.GIVEN:
                header = predict_header(counts, block.codes)
            lengths, bits = read_header(header + 2 * PADDING, 0)
            expect("the size of a block's header", len(header), bits + 7 >> 3)
        if block.has_start:
            self.put(block.is_final | kind << 1 | _low_bits(header, bits) << 3, 3 + bits)
        return lengths

    def _put_bytes(self, data: bytes) -> None:
        start = self._bit >> 3
        self._advance(8 * len(data))
        self._out[start : start + len(data)] = data
        self._out[start + len(data)] = 0

    def _align(self, padding: int) -> None:
        count = -self._bit % 8
        self.put(padding & (1 << count) - 1, count)

    def _advance(self, count: int) -> None:
        self._bit += count
        if self._bit >> 3 > self._size:
            raise DamagedError("a recipe gives more bytes than it states")
