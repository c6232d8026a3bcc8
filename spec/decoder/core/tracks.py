"""From a chunk's tracks to its sections, letters and text (sections 5 to 5.3)."""

from itertools import pairwise

from .blocks import CORE_CODECS, PACK2
from .chunks import (
    BASES,
    EXCEPTION_LETTERS,
    EXCEPTIONS,
    FASTQ,
    HEADERS,
    LAYOUT,
    LETTERS,
    LOWERCASE,
    QUALITIES,
    SECTIONS,
    TEXT,
    URACIL,
    Chunk,
    Track,
)
from .layout import fastq_text, line_run_text
from .reader import Reader, checksum, divide_up, require, require_core


def read_positions(symbols: bytes, letter_count: int) -> list[int]:
    """Read a list of positions (section 5.1)."""
    reader = Reader(symbols, "a list of positions")
    positions = []
    position = 0
    while reader.left():
        position += reader.varint()
        require(position <= letter_count, "a position exceeds the letter count")
        positions.append(position)
    return positions


def read_runs(symbols: bytes, letter_count: int) -> list[tuple[int, int]]:
    """Read runs, each a start and an end (section 5.1)."""
    positions = read_positions(symbols, letter_count)
    require(len(positions) % 2 == 0, "a run has no end")
    return list(zip(positions[0::2], positions[1::2], strict=True))


def within(runs: list[tuple[int, int]], start: int, stop: int) -> list[tuple[int, int]]:
    """Return what lies of each run between two positions, counted from the first of those."""
    return [
        (min(max(first, start), stop) - start, min(max(end, start), stop) - start)
        for first, end in runs
    ]


class Tracks:
    """A chunk's tracks, of which each block is read when it is first needed."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk = chunk
        self.blocks: dict[tuple[int, int], bytes] = {}
        self.check_content()

    def check_content(self) -> None:
        """Refuse a content that this reader does not know."""
        require_core(self.chunk.content <= FASTQ, f"content {self.chunk.content}")

    def decode(self, track: Track, number: int) -> bytes:
        """Decode one block of a track."""
        payload, n = track.payload(number), track.symbol_counts[number]
        return CORE_CODECS.decode(track.codec, payload, n, is_bases=track.kind == BASES)

    def block(self, kind: int, number: int) -> bytes:
        """Return one block's symbols."""
        if (kind, number) not in self.blocks:
            self.blocks[kind, number] = self.decode(self.chunk.tracks[kind], number)
        return self.blocks[kind, number]

    def symbols(self, kind: int) -> bytes:
        """Return a whole track. One that is absent is empty."""
        track = self.chunk.tracks.get(kind)
        count = len(track.symbol_counts) if track else 0
        return b"".join(self.block(kind, number) for number in range(count))

    def stretch(self, kind: int, start: int, stop: int) -> bytes:
        """Return some of a track's symbols. Of packed bases, only their own bytes are read."""
        track = self.chunk.tracks[kind]
        symbols = bytearray()
        for number, n in enumerate(track.symbol_counts):
            first, end = max(start, 0), min(stop, n)
            start, stop = start - n, stop - n
            if first >= end:
                continue
            if track.codec != PACK2 or (kind, number) in self.blocks:
                symbols += self.block(kind, number)[first:end]
                continue
            offset, next_offset = track.offsets[number : number + 2]
            require(next_offset - offset == divide_up(n, 4), "a pack2 payload has the wrong size")
            count = first % 4 + end - first
            packed = track.read(offset + first // 4, divide_up(count, 4))
            symbols += CORE_CODECS.decode(PACK2, packed, count, is_bases=kind == BASES)[first % 4 :]
        return bytes(symbols)

    def sections_in_block(self, number: int) -> int:
        """Return k for a block: sections per block, or what is left for the last (section 5.2)."""
        per_block = self.chunk.sections_per_block
        return min(per_block, self.chunk.section_count - number * per_block)

    def bounds(self, number: int) -> list[int]:
        """Return the start of each section of a block, and the last one's end (section 5.2)."""
        positions = read_positions(self.block(SECTIONS, number), self.chunk.letter_count)
        require(
            len(positions) == self.sections_in_block(number) + 1,
            "a sections block has the wrong number of positions",
        )
        return positions

    def entries(self, kind: int, number: int) -> list[bytes]:
        """Return the headers, or the qualities, of a block's sections (sections 5.2 and 5.4)."""
        block = self.block(kind, number)
        require(
            block.endswith(b"\n") and block.count(b"\n") == self.sections_in_block(number),
            "a block does not have one entry for each of its sections",
        )
        require(b"\r" not in block, "a header or a section's qualities hold a CR")
        return block[:-1].split(b"\n")

    def letters(self, start: int, stop: int) -> bytes:
        """Return some of the chunk's letters (section 5.3)."""
        count = self.chunk.letter_count
        exceptions = read_runs(self.symbols(EXCEPTIONS), count)
        exception_letters = self.symbols(EXCEPTION_LETTERS)
        require(len(exception_letters) == len(exceptions), "exceptions and their letters differ")

        def bases_before(position: int) -> int:
            return position - sum(end - first for first, end in within(exceptions, 0, position))

        kind = LETTERS if LETTERS in self.chunk.tracks else BASES
        stored = sum(self.chunk.tracks[kind].symbol_counts)
        require(stored == bases_before(count), "a chunk has the wrong number of letters")
        bases = Reader(self.stretch(kind, bases_before(start), bases_before(stop)), "the bases")
        letters = bytearray()
        runs = within(exceptions, start, stop)
        for (first, end), letter in zip(runs, exception_letters, strict=True):
            letters += bases.take(first - len(letters))
            letters += bytes([letter]) * (end - first)
        letters += bases.rest()

        for first, end in within(read_runs(self.symbols(URACIL), count), start, stop):
            letters[first:end] = letters[first:end].replace(b"T", b"U")
        for first, end in within(read_runs(self.symbols(LOWERCASE), count), start, stop):
            letters[first:end] = letters[first:end].lower()
        return bytes(letters)

    def text(self) -> bytes:
        """Decode every track, and return the chunk's text."""
        chunk = self.chunk
        for kind in chunk.tracks:  # so that a block with no symbols is checked too
            self.symbols(kind)
        text = self.symbols(TEXT) if TEXT in chunk.tracks else self.text_from_sections()
        require(len(text) == chunk.text_size, "a chunk's text has the wrong size")
        require(checksum(text) == chunk.text_checksum, "a chunk's text checksum is wrong")
        return text

    def text_from_sections(self) -> bytes:
        """Return the text of a chunk that has no text track."""
        chunk = self.chunk
        blocks = range(divide_up(chunk.section_count, chunk.sections_per_block))
        bounds = [0]
        for first, *others in map(self.bounds, blocks):
            require(first == bounds[-1], "a sections block begins at the wrong position")
            bounds += others
        require(bounds[1] == chunk.lead_letters, "section 0 does not end at the lead letters")
        require(bounds[-1] == chunk.letter_count, "the last section does not end the letters")

        letters = self.letters(0, chunk.letter_count)
        sections = [letters[start:end] for start, end in pairwise(bounds)]
        headers = [header for number in blocks for header in self.entries(HEADERS, number)]
        if QUALITIES not in chunk.tracks:
            return line_run_text(self.symbols(LAYOUT), headers, sections, chunk.text_size)
        qualities = [line for number in blocks for line in self.entries(QUALITIES, number)]
        return self.text_of_reads(headers, sections, qualities)

    def text_of_reads(
        self, headers: list[bytes], letters: list[bytes], qualities: list[bytes]
    ) -> bytes:
        """Return the text of sections that have qualities."""
        return fastq_text(self.symbols(LAYOUT), headers, letters, qualities, self.chunk.text_size)
