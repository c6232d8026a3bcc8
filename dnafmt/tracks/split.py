"""Split text into its sections' headers, letters and qualities, and its layout."""

from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.protocol import Guide
from dnafmt.errors import DamagedError
from dnafmt.native.bytewise import MAX_VARINT_SIZE
from dnafmt.tracks.kernels.fastq_framing import BY_LENGTH, BY_LOOKS
from dnafmt.tracks.kernels.fastq_records import split_reads
from dnafmt.tracks.kernels.line_splitting import LINE_START, split_lines
from dnafmt.tracks.kernels.positions import decode_positions, encode_positions
from dnafmt.tracks.model import Content, Kind, Shape

Parts = dict[Kind, list[Buffer]]  # each track's blocks of symbols


class Entries(NamedTuple):
    """One terminated entry for each section, and where each starts and the last ends."""

    text: memoryview
    starts: memoryview

    def of(self, first: int, end: int) -> memoryview:
        return self.text[self.starts[first] : self.starts[end]]


class SplitText(NamedTuple):
    """Split text, in this thread's scratch memory."""

    shape: Shape
    letters: memoryview
    letter_starts: memoryview
    headers: Entries
    qualities: Entries | None
    layout: memoryview
    tags: Entries | None = None

    def parts(self) -> Parts:
        """All but the letters: the layout, and the rest in blocks that a lookup can read alone."""
        sections = self.shape.section_count
        blocks = list(pairwise([*range(0, sections, self.shape.sections_per_block), sections]))
        parts: Parts = {
            Kind.SECTIONS: [varints(self.letter_starts[first : end + 1]) for first, end in blocks],
            Kind.HEADERS: [self.headers.of(*block) for block in blocks],
            Kind.LAYOUT: [self.layout],
        }
        if self.qualities:
            parts[Kind.QUALITIES] = [self.qualities.of(*block) for block in blocks]
        if self.tags:
            parts[Kind.TAGS] = [self.tags.of(*block) for block in blocks]
        return parts

    def records(self) -> tuple[bytes, bytes]:
        """What the name index is made from: every section's header, and where its letters start."""
        return bytes(self.headers.of(0, self.shape.section_count)), bytes(self.letter_starts)


def guide_of(letters: memoryview, letter_starts: memoryview, per_block: int, block: int) -> Guide:
    starts = letter_starts[block * per_block :][: per_block + 1]
    return Guide(letters[starts[0] : starts[-1]], starts)


def split(
    text: Buffer, state: int, content: Content, sections_per_block: int, framing: int = BY_LENGTH
) -> SplitText:
    size, most = len(text), len(text) // 2 + 3
    letters, letter_starts = scratch("letters", size), scratch_ints("letter starts", most)
    headers = Entries(scratch("headers", size + 1), scratch_ints("header starts", most))
    layout, qualities, exit_state = scratch("layout", 4 * size + 16), None, LINE_START
    if content == Content.FASTQ:
        qualities = Entries(scratch("qualities", size + 2), scratch_ints("quality starts", most))
        starts = headers.starts, letter_starts, qualities.starts
        sections, layout_size = split_reads(
            text, framing, letters, headers.text, qualities.text, *starts, layout
        )
    else:
        sections, layout_size, exit_state = split_lines(
            text, state, letters, *headers, letter_starts, layout
        )
    shape = Shape(
        content=content,
        entry_state=state,
        exit_state=exit_state,
        text_size=size,
        letter_count=letter_starts[sections],
        lead_letters=letter_starts[1],
        section_count=sections,
        sections_per_block=sections_per_block,
    )
    letters, letter_starts = letters[: shape.letter_count], letter_starts[: sections + 1]
    return SplitText(shape, letters, letter_starts, headers, qualities, layout[:layout_size])


def split_as_stated(text: Buffer, shape: Shape) -> SplitText:
    """Split a chunk that was stored as text, by the framing that gives the counts in its head."""
    for framing in (BY_LENGTH, BY_LOOKS):
        lines = split(text, shape.entry_state, shape.content, shape.sections_per_block, framing)
        if lines.shape == shape:
            return lines
    raise DamagedError("its text does not have the counts that its head gives")


def varints(positions: memoryview) -> bytes:
    out = scratch("varints", MAX_VARINT_SIZE * len(positions))
    return bytes(out[: encode_positions(positions, out)])


def edges_in(varints: Buffer, limit: int) -> memoryview:
    """Undo `varints`."""
    edges = memoryview(bytearray(4 * len(varints))).cast("I")
    return edges[: decode_positions(varints, limit, edges)]
