"""A damaged chunk's tracks, with stand-ins of the right size for what is lost."""

from bisect import bisect_left, bisect_right
from contextlib import suppress
from itertools import accumulate, pairwise

from dnafmt.errors import DamagedError
from dnafmt.reading.salvage.intact_symbols import decode_intact
from dnafmt.tracks.kernels.letter_restoring import restore_letters
from dnafmt.tracks.model import Content, Kind
from dnafmt.tracks.track_reader import ReadBody
from dnafmt.tracks.tracks_to_text import ChunkTracks, LetterRuns

STAND_IN = b"?"


class DamagedTracks:
    """`headers`, `qualities` and `starts` have an entry for each section, lost or not.

    `lost` lists the sections whose entries are stand-ins, by kind. Without its runs no letter of a
    chunk is known, so then this raises DamagedError.
    """

    def __init__(self, tracks: ChunkTracks, read: ReadBody) -> None:
        self._tracks, self._read, self.shape = tracks, read, tracks.shape
        self.is_fastq = self.shape.content.has_reads
        self.lost: dict[Kind, set[int]] = {
            kind: set() for kind in (Kind.SECTIONS, Kind.HEADERS, Kind.QUALITIES)
        }
        self.letters, self.lost_letters = self._decode_letters(tracks.runs(read))
        self.starts = self._decode_starts()
        self.headers = self._decode_entries(Kind.HEADERS)
        self.qualities = self._decode_entries(Kind.QUALITIES) if self.is_fastq else []
        self.layout: bytes | None = None
        with suppress(DamagedError):
            if self.shape.content == Content.BAM:  # to a reader of its reads, tags are layout
                for number in range(len(self._blocks())):
                    tracks.tags(read, number, self._read_intact_letters)
            self.layout = bytes(tracks.track(Kind.LAYOUT).decode(read))

    @property
    def is_whole(self) -> bool:
        return not (self.lost_letters or any(self.lost.values()) or self.layout is None)

    def sections_of(self, letters: range) -> range:
        """The sections that hold these letters. If there are none, the one where they would be."""
        first = bisect_right(self.starts, letters.start, hi=self.shape.section_count) - 1
        return range(first, max(bisect_left(self.starts, letters.stop), first + 1))

    def _decode_letters(self, runs: LetterRuns) -> tuple[memoryview, list[range]]:
        bulk, letters = self._tracks.bulk, memoryview(bytearray(self.shape.letter_count))
        bases = memoryview(bytearray(bulk.symbol_count))
        lost = decode_intact(bulk, self._read, bases)
        restore_letters(*runs[:4], bases, False, 0, 0, letters)

        def letter_of(base: int) -> int:
            places = range(len(letters))
            return bisect_right(places, base, key=lambda at: runs.base_range(at, at)[0]) - 1

        return letters, [range(letter_of(gap[0]), letter_of(gap[-1]) + 1) for gap in lost]

    def _blocks(self) -> list[range]:
        sections, step = range(self.shape.section_count), self.shape.sections_per_block
        return [sections[at : at + step] for at in sections[::step]]

    def _decode_starts(self) -> list[int]:
        starts: list[int | None] = [0, *[None] * self.shape.section_count]
        starts[1], starts[-1] = self.shape.lead_letters, self.shape.letter_count
        for number, sections in enumerate(self._blocks()):
            with suppress(DamagedError):
                block = self._tracks.letter_starts(self._read, number)
                starts[sections.start : sections.stop + 1] = block.tolist()
        known = [at for at in starts if at is not None]
        if known != sorted(known) or (known[0], known[-1]) != (0, self.shape.letter_count):
            raise DamagedError("the sections do not cover the letters in order")
        self.lost[Kind.SECTIONS] = {n for n, ends in enumerate(pairwise(starts)) if None in ends}
        # The first of some lost sections gets all their letters.
        backwards = (self.shape.letter_count if at is None else at for at in reversed(starts))
        return list(accumulate(backwards, min))[::-1]

    def _decode_entries(self, kind: Kind) -> list[bytes]:
        entries, edges = [], self._tracks.track(kind).symbol_starts
        for number, sections in enumerate(self._blocks()):
            try:
                entries += self._decode_block(kind, number).split(b"\n")[:-1]
            except DamagedError:
                self.lost[kind].update(sections)
                size = edges[number + 1] - edges[number] - len(sections)
                entries += [STAND_IN * n for n in self._stand_in_sizes(kind, sections, size)]
        return entries

    def _decode_block(self, kind: Kind, number: int) -> bytes:
        if kind == Kind.QUALITIES:
            return self._tracks.qualities(self._read, number, self._read_intact_letters)
        return self._tracks.entries(self._read, kind, number)

    def _read_intact_letters(self, start: int, out: memoryview) -> None:
        """Qualities that were predicted from their letters are lost with any one of them."""
        end = start + len(out)
        if any(gap.start < end and start < gap.stop for gap in self.lost_letters):
            raise DamagedError("the letters that these qualities need are lost")
        out[:] = self.letters[start:end]

    def _stand_in_sizes(self, kind: Kind, sections: range, total: int) -> list[int]:
        """Sizes for lost entries. Only their sum is known, so any that add up will do."""
        if kind == Kind.QUALITIES:  # wrapped lines must each be used up
            sizes = [self.starts[n + 1] - self.starts[n] for n in sections]
            if sum(sizes) == total:
                return sizes
        sizes = [0] * len(sections)
        sizes[not sections.start and len(sections) > 1] = total  # the lead is set unlike a record
        return sizes
