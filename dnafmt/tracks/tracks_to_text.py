"""Tracks to text, or to the parts of it that a lookup needs."""

from array import array
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.protocol import Guide
from dnafmt.codecs.shared_data import Shared
from dnafmt.errors import DamagedError, expect
from dnafmt.native import xxh3
from dnafmt.tracks.columns import StringColumn
from dnafmt.tracks.kernels.fastq_records import join_reads
from dnafmt.tracks.kernels.letter_restoring import base_range, restore_letters, sum_runs
from dnafmt.tracks.kernels.line_joining import first_line_ends, join_lines
from dnafmt.tracks.kernels.positions import decode_blocks, decode_positions
from dnafmt.tracks.model import Content, Kind, Shape, TrackEntry
from dnafmt.tracks.split import guide_of
from dnafmt.tracks.track_reader import FindGuide, ReadBody, TrackReader

_RUN_KINDS = {Kind.EXCEPTIONS, Kind.EXCEPTION_LETTERS, Kind.URACIL, Kind.LOWERCASE}

ReadLetters = Callable[[int, memoryview], None]  # fills a buffer from a position in the letters


class LetterRuns(NamedTuple):
    """All that turns bases back into letters, in the order that `restore_letters` takes it."""

    gaps: Buffer
    values: Buffer
    uracil: Buffer
    lowercase: Buffer
    removed: memoryview

    @property
    def is_empty(self) -> bool:
        return not (self.gaps or self.uracil or self.lowercase)

    @property
    def size(self) -> int:
        return sum(memoryview(part).nbytes for part in self)

    def base_range(self, start: int, end: int) -> tuple[int, int]:
        """The bases among the letters from `start` to `end`."""
        return base_range(self.gaps, self.removed, start, end) if self.gaps else (start, end)


class ChunkTracks:
    """A chunk's stored tracks. `bulk` is the large one: its bases, its letters or its text."""

    def __init__(self, shape: Shape, entries: Iterable[TrackEntry], shared: Shared) -> None:
        self.shape = shape
        self._tracks = {entry.kind: TrackReader(entry, shared) for entry in entries}
        kinds = self._tracks.keys()
        in_blocks = {Kind.SECTIONS, Kind.HEADERS}
        if shape.content in (Content.FASTQ, Content.BAM):
            in_blocks.add(Kind.QUALITIES)
        if shape.content == Content.BAM:
            in_blocks.add(Kind.TAGS)
        if not (
            (kinds == {Kind.TEXT} and shape.content != Content.BAM)
            or kinds == {Kind.LETTERS, Kind.LAYOUT, *in_blocks}
            or kinds - _RUN_KINDS == {Kind.BASES, Kind.LAYOUT, *in_blocks}
        ):
            names = ", ".join(kind.name.lower() for kind in kinds)
            raise DamagedError(f"these tracks do not make a chunk: {names}")
        self.bulk = self._tracks[max(kinds - {Kind.TAGS})]
        if self.bulk.kind == Kind.TEXT:
            expect("the text track's size", self.bulk.symbol_count, shape.text_size)
            return
        blocks = -(-shape.section_count // shape.sections_per_block)
        for kind in in_blocks:
            expect("a track's number of blocks", self._tracks[kind].block_count, blocks)

    def decode_text(
        self, read: ReadBody, out: memoryview, bases: Buffer | None = None
    ) -> int | None:
        """Fill `out`, and return its checksum if that came free. `bases` spares decoding those."""
        if self.bulk.kind == Kind.TEXT:
            self.bulk.decode(read, out)
            return None
        headers, layout = self.whole(read, Kind.HEADERS), self.whole(read, Kind.LAYOUT)
        starts = self.all_letter_starts(read)
        if Kind.QUALITIES in self._tracks:
            letters = self.letters(read, scratch("letters", self.shape.letter_count), bases)
            qualities = self.whole(read, Kind.QUALITIES, self.guides(letters, starts))
            if self.shape.content == Content.BAM:
                from dnafmt.tracks.kernels.bam_records import join_records

                tags = self.whole(read, Kind.TAGS, self.guides(letters, starts))
                join_records(letters, headers, qualities, tags, starts, layout, out)
                return None
            return checksum_from(
                join_reads(letters, headers, qualities, starts, layout, True, out), out
            )
        runs, is_packed = self.runs(read), bases is None and self.bulk.is_packed
        bases = self._bases(read) if bases is None else bases
        return checksum_from(
            join_lines(*runs[:4], bases, is_packed, headers, starts, layout, out), out
        )

    def letters(self, read: ReadBody, out: memoryview, bases: Buffer | None = None) -> memoryview:
        """All the letters, in `out`. `bases` spares decoding those."""
        runs, is_packed = self.runs(read), bases is None and self.bulk.is_packed
        if bases is None and runs.is_empty and not is_packed:
            return self.bulk.decode(read, out)
        bases = self._bases(read) if bases is None else bases
        restore_letters(*runs[:4], bases, is_packed, 0, 0, out)
        return out

    def guides(self, letters: memoryview, starts: memoryview) -> FindGuide:
        """What gives a codec of qualities the letters of each block."""
        return partial(guide_of, letters, starts, self.shape.sections_per_block)

    def track(self, kind: Kind) -> TrackReader:
        return self._tracks[kind]

    def records(self, read: ReadBody) -> tuple[bytes, bytes]:
        """Every section's header, and where its letters start, for the name index."""
        blocks = range(self._tracks[Kind.HEADERS].block_count)
        headers = b"".join(self.entries(read, Kind.HEADERS, block) for block in blocks)
        return headers, bytes(self.all_letter_starts(read))

    def runs(self, read: ReadBody) -> LetterRuns:
        gaps, uracil, lowercase = (
            self._edges(read, kind) for kind in (Kind.EXCEPTIONS, Kind.URACIL, Kind.LOWERCASE)
        )
        values = self._optional(read, Kind.EXCEPTION_LETTERS)
        expect("the number of exception letters", len(values), len(gaps) // 8)
        removed = memoryview(bytearray(4 * len(values) + 4)).cast("I")
        sum_runs(gaps, removed)
        expect("the letter count", self.bulk.symbol_count + removed[-1], self.shape.letter_count)
        return LetterRuns(gaps, values, uracil, lowercase, removed)

    def qualities(self, read: ReadBody, block: int, read_letters: ReadLetters) -> bytes:
        """A block's qualities."""
        return self.entries(read, Kind.QUALITIES, block, partial(self._guide, read, read_letters))

    def tags(self, read: ReadBody, block: int, read_letters: ReadLetters) -> StringColumn:
        """The rows of tags of a block of BAM's sections."""
        find_guide = partial(self._guide, read, read_letters)
        rows = self._tracks[Kind.TAGS].decode_block(read, block, None, find_guide)
        return StringColumn.of_tags(rows, self._sections_in(block))

    def _guide(self, read: ReadBody, read_letters: ReadLetters, block: int) -> Guide:
        starts = self.letter_starts(read, block)
        letters = memoryview(bytearray(starts[-1] - starts[0]))
        read_letters(starts[0], letters)
        return Guide(letters, starts)

    def entries(
        self, read: ReadBody, kind: Kind, block: int, find_guide: FindGuide | None = None
    ) -> bytes:
        """The LF-terminated headers, or qualities, of a block of sections."""
        entries = bytes(self._tracks[kind].decode_block(read, block, None, find_guide))
        what = kind.name.lower()
        expect(f"the number of {what}", entries.count(b"\n"), self._sections_in(block))
        if not entries.endswith(b"\n"):
            raise DamagedError(f"a block of {what} does not end with a line feed")
        return entries

    def letter_starts(self, read: ReadBody, block: int) -> memoryview:
        """Where a block's sections start among the chunk's letters, and where the last ends."""
        starts = memoryview(bytearray(4 * self._sections_in(block) + 4)).cast("I")
        varints = self._tracks[Kind.SECTIONS].decode_block(read, block)
        count = decode_positions(varints, self.shape.letter_count, starts)
        expect("the number of section starts", count, len(starts))
        return starts

    def first_line_ends(self, read: ReadBody) -> tuple[memoryview, bool]:
        """Where each section's first line ends, and whether the chunk begins with a line end."""
        ends = memoryview(bytearray(4 * self.shape.section_count)).cast("I")
        layout = self._tracks[Kind.LAYOUT].decode(read)
        return ends, bool(first_line_ends(self.all_letter_starts(read), layout, ends))

    def _sections_in(self, block: int) -> int:
        per_block = self.shape.sections_per_block
        return min(per_block, self.shape.section_count - block * per_block)

    def all_letter_starts(self, read: ReadBody) -> memoryview:
        """Where each section starts among the letters, and the last ends; in scratch memory."""
        starts = scratch_ints("letter starts", self.shape.section_count + 1)
        track, shape = self._tracks[Kind.SECTIONS], self.shape
        varints, edges = self.whole(read, Kind.SECTIONS), array("q", track.symbol_starts)
        decode_blocks(varints, edges, shape.sections_per_block, shape.letter_count, starts)
        expect("the lead's letter count", starts[1], self.shape.lead_letters)
        expect("the last section's end", starts[-1], self.shape.letter_count)
        return starts

    def _bases(self, read: ReadBody) -> Buffer:
        """The large track, still packed if it is plainly so."""
        if self.bulk.is_packed:
            return read(*self.bulk.stored_range(0, self.bulk.symbol_count))
        return self.bulk.decode(read, scratch("bases", self.bulk.symbol_count))

    def whole(self, read: ReadBody, kind: Kind, find_guide: FindGuide | None = None) -> memoryview:
        """All of a track, in scratch memory."""
        track = self._tracks[kind]
        return track.decode(read, scratch(kind.name, track.symbol_count), find_guide)

    def _optional(self, read: ReadBody, kind: Kind) -> Buffer:
        return self._tracks[kind].decode(read) if kind in self._tracks else b""

    def _edges(self, read: ReadBody, kind: Kind) -> bytes:
        if kind not in self._tracks:
            return b""
        varints = self._tracks[kind].decode(read)
        edges = scratch_ints("edges", len(varints))
        count = decode_positions(varints, self.shape.letter_count, edges)
        if count % 2:
            raise DamagedError(f"the last run of the {kind.name.lower()} track has no end")
        return edges[:count].tobytes()


def checksum_from(signed_hash: int, text: Buffer) -> int | None:
    """The checksum that a kernel found while it joined `text`, unless that was too short."""
    return signed_hash % (1 << 64) if len(text) >= xxh3.SHORTEST else None
