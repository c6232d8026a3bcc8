"""Inflate a `.gz` file in order, check it, and cut it into pieces."""

import re
import struct
from collections.abc import Callable, Generator, Iterator

from isal.isal_zlib import crc32

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.deflate.assembly import BGZF_SIZE, DYNAMIC, FIXED, STORED
from dnafmt.codecs.deflate.bit_reader import BitReader
from dnafmt.codecs.deflate.block_header import FIXED_LENGTHS, LONGEST_BLOCK_HEADER, read_header
from dnafmt.codecs.deflate.draft import PieceDraft
from dnafmt.codecs.deflate.gzip_header import LONGEST_HEADER, MAGIC, read_gzip_header
from dnafmt.codecs.deflate.inflate import ENDED, INVALID, TABLES_SIZE, build_tables, inflate
from dnafmt.codecs.deflate.piece import GzipPiece
from dnafmt.codecs.deflate.steps import (
    MOST_STEPS,
    Codes,
    GzipTrailer,
    HuffmanBlock,
    StoredBlock,
    Verbatim,
    WriterRun,
)
from dnafmt.codecs.deflate.tokens import WINDOW
from dnafmt.errors import DamagedError

PIECE_SIZE = 4 << 20
_LOOK_AHEAD = 1024  # of the writers: more than two matches
_ZEROS = re.compile(rb"\0*")

_Pieces = Iterator[GzipPiece]


def split(read: Callable[[int], bytes], piece_size: int = PIECE_SIZE) -> _Pieces:
    """Yield the pieces of the file that `read` gives, which must return nothing only at its end.

    A piece has about `piece_size` bytes of text, which may be from 1 to `PIECE_SIZE`. Zeros may
    lie between members, and anything after the last. Raises DamagedError for a file that is cut
    short, is corrupt, or does not begin with a member.
    """
    if not 0 < piece_size <= PIECE_SIZE:
        raise ValueError(f"a piece cannot have {piece_size} bytes")
    pieces = _GzipSplitter(read, piece_size).pieces()
    held = next(pieces)
    for piece in pieces:
        after = _rest_of_run(piece)
        yield held._replace(text=held.text + after, after=len(after)) if after else held
        held = piece
    yield held


def _rest_of_run(piece: GzipPiece) -> bytes:
    """The start of this piece's text, as far as the writer saw it from the piece before."""
    run = next((step for step in piece.steps if isinstance(step, WriterRun)), None)
    return bytes(piece.own_text[: min(run.size, _LOOK_AHEAD)]) if run and run.is_resumed else b""


class _GzipSplitter:
    def __init__(self, read: Callable[[int], bytes], piece_size: int) -> None:
        # A piece is best cut between runs, and failing that between blocks.
        self._size = piece_size
        self._size_within_run = piece_size + piece_size // 16
        self._size_within_block = piece_size + piece_size // 2
        self._stride = piece_size // 2 + 1  # through bytes that belong to no member
        # There must always be room for another member's header and a stored block.
        self._reader = BitReader(read, self._size_within_block + LONGEST_HEADER + (1 << 17))
        self._draft = PieceDraft(self._size_within_block)
        self._tables = allocate(4 * TABLES_SIZE).cast("I")
        self._crc = 0  # of the member's text so far
        self._member_offset = 0  # in the piece's bytes: the end of the last trailer

    def pieces(self) -> _Pieces:
        reader, draft = self._reader, self._draft
        if not reader.data.startswith(MAGIC):
            raise DamagedError("the data is not in the gzip format, or is cut short")
        while reader.data.startswith(MAGIC, reader.bit >> 3):
            yield from self._member()
            yield from self._zeros()
        while reader.bit < 8 * reader.size:
            yield from self._cut_if_due()
            count = min(reader.size - (reader.bit >> 3), self._stride)
            draft.add_bytes(bytes(reader.whole_bytes(count)))
            draft.trailing += count
        yield self._cut()

    def _zeros(self) -> _Pieces:
        reader = self._reader
        while reader.bit < 8 * reader.size:
            yield from self._cut_if_due()
            start = reader.bit >> 3
            zeros = _ZEROS.match(reader.data, start, min(reader.size, start + self._stride))
            if not zeros or not zeros[0]:
                return
            self._draft.add_bytes(bytes(reader.whole_bytes(len(zeros[0]))))

    def _member(self) -> _Pieces:
        reader, draft = self._reader, self._draft
        steps, index = draft.steps, len(draft.steps)
        is_placed = reader.bit >> 3 == self._member_offset
        header = read_gzip_header(reader)
        draft.add_bytes(header)
        self._crc = 0
        while not (yield from self._block()):
            yield from self._cut_if_due()
        draft.end_run()

        padding, sums = reader.padding(), bytes(reader.whole_bytes(8))
        if sums != struct.pack("<II", self._crc, (draft.at - draft.member_start) % (1 << 32)):
            raise reader.damage("a member's checksum or size is wrong")
        size = (reader.bit >> 3) - self._member_offset
        is_whole = draft.steps is steps
        is_bgzf = is_whole and is_placed and len(header) == BGZF_SIZE.stop
        is_bgzf = is_bgzf and int.from_bytes(header[BGZF_SIZE], "little") == size - 1
        if is_bgzf:
            steps[index] = Verbatim(8 * len(header), header[: BGZF_SIZE.start] + bytes(2))
        draft.steps.append(GzipTrailer(padding, int(is_bgzf), b"" if is_whole else sums))
        draft.member_start, self._member_offset = draft.at, reader.bit >> 3

    def _block(self) -> Generator[GzipPiece, None, int]:
        """Read a block, and return whether it is the member's last."""
        reader, draft = self._reader, self._draft
        kind, is_final = divmod(reader.bits(3), 2)
        before = draft.at - draft.member_start
        if kind == STORED:
            self._stored_block(is_final)
        elif kind in (FIXED, DYNAMIC):
            yield from self._huffman_block(is_final, kind)
        else:
            raise reader.damage("a block is of no known type")
        # A flush leaves an empty block, but pigz leaves none where it needs no padding.
        after = draft.at - draft.member_start
        if (after == before or after % WINDOW == 0) and draft.at - draft.run_start >= WINDOW:
            draft.end_run()
        return is_final

    def _stored_block(self, is_final: int) -> None:
        reader, draft = self._reader, self._draft
        padding, size = reader.padding(), reader.bits(16)
        if reader.bits(16) != size ^ 0xFFFF:
            raise reader.damage("a stored block's two sizes differ")
        draft.text[draft.at : draft.at + size] = reader.whole_bytes(size)
        self._add(StoredBlock(size, is_final, padding), draft.at + size)

    def _huffman_block(self, is_final: int, kind: int) -> _Pieces:
        reader = self._reader
        start = reader.bit
        header = self._prepare_codes(kind)
        codes = Codes.FIXED if kind == FIXED else Codes.GIVEN
        block = HuffmanBlock(0, is_final, 1, 0, codes, header)
        while True:
            end, count, has_ended = self._inflate()
            if count:
                self._add(block._replace(tokens=count, has_end=has_ended), end)
            else:
                first = start - 3 if block.has_start else start
                self._add_verbatim(first)
            if has_ended:
                return
            yield self._cut()
            block, start = block._replace(has_start=0), reader.bit

    def _prepare_codes(self, kind: int) -> bytes:
        """Read the rest of a block's header, and return it."""
        reader, start = self._reader, self._reader.bit
        lengths: Buffer = FIXED_LENGTHS
        end = start
        try:
            if kind == DYNAMIC:
                lengths, end = read_header(reader.data, start)
            build_tables(lengths, self._tables)
        except DamagedError:
            if reader.size - (start >> 3) < LONGEST_BLOCK_HEADER:
                raise DamagedError("the gzip data is cut short, or damaged near its end") from None
            raise reader.damage("a block's Huffman codes are invalid") from None
        return reader.bits(end - start).to_bytes(end - start + 7 >> 3, "little")

    def _inflate(self) -> tuple[int, int, int]:
        """Inflate what fits. Return the text's end, the number of tokens, and if that was all."""
        reader, draft = self._reader, self._draft
        floor = max(draft.member_start, 0)
        last_bit = 8 * min(reader.size, self._size_within_block)
        stop = draft.start + self._size_within_block
        source = reader.data, reader.bit, last_bit, self._tables
        target = draft.text[floor:], draft.at - floor, stop - floor
        bit, end, count, outcome = inflate(*source, *target, draft.tokens[draft.token_count :])
        reader.go_to(bit)
        if outcome == INVALID:
            raise reader.damage("a block has an invalid code or distance")
        draft.token_count += count
        return floor + end, count, int(outcome == ENDED)

    def _add(self, block: HuffmanBlock | StoredBlock, end: int) -> None:
        self._crc = crc32(self._draft.text[self._draft.at : end], self._crc)
        self._draft.add_block(block, end)

    def _add_verbatim(self, start: int) -> None:
        """Add the bits that have been read since `start`."""
        if count := self._reader.bit - start:
            given = self._reader.bits_from(start).to_bytes(count + 7 >> 3, "little")
            self._draft.steps.append(Verbatim(count, given))

    def _cut_if_due(self) -> _Pieces:
        draft = self._draft
        size = max(draft.at - draft.start, self._reader.bit >> 3)
        enough = self._size if draft.is_between_runs else self._size_within_run
        if size >= enough or len(draft.steps) > MOST_STEPS - 8:
            yield self._cut()

    def _cut(self) -> GzipPiece:
        """End the piece. A byte that it has only begun belongs to the next."""
        piece = self._draft.finish(self._reader.take())
        self._member_offset = 0
        self._add_verbatim(0)
        return piece
