"""The heads of chunk frames (section 3.2), and the sets of tracks that they may have (5)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from .frames import Frame
from .reader import Reader, divide_up, require, require_skippable

# Track kinds (section 5).
EXCEPTIONS, EXCEPTION_LETTERS, URACIL, LOWERCASE = range(4)
SECTIONS, HEADERS, LAYOUT, QUALITIES, BASES, LETTERS, TEXT, TAGS = range(4, 12)

# Contents (section 3.2).
NOT_SEQUENCE, FASTA, BARE, UTF16, FASTQ, BAM_PLAIN, BAM = range(7)


@dataclass(frozen=True)
class Track:
    """A track's description, with where in the body its payloads start, and the last one ends."""

    kind: int
    codec: int
    symbol_counts: list[int]
    offsets: list[int]
    read: Callable[[int, int], bytes]  # so many bytes of the body, from an offset

    def payload(self, number: int) -> bytes:
        """Return a block's payload."""
        start, end = self.offsets[number : number + 2]
        return self.read(start, end - start)


@dataclass(frozen=True)
class Chunk:
    """A chunk's head, with its tracks of known kinds."""

    frame: Frame  # its own, or its bundle
    text_offset: int
    text_checksum: int
    content: int
    entry_state: int
    exit_state: int
    text_size: int
    letter_count: int
    lead_letters: int
    section_count: int
    sections_per_block: int
    tracks: dict[int, Track]


def read_chunk(frame: Frame) -> Chunk:
    """Read and check a chunk's head, decoding nothing yet."""
    head = Reader(frame.head, "a chunk's head")
    chunk = Chunk(
        frame,
        text_offset=head.u64(),
        text_checksum=head.u64(),
        content=head.u8(),
        entry_state=head.u8(),
        exit_state=head.u8(),
        text_size=head.u32(),
        letter_count=head.u32(),
        lead_letters=head.u32(),
        section_count=head.u32(),
        sections_per_block=head.u32(),
        tracks={},
    )
    chunk.tracks.update(known_tracks(read_tracks(head, frame), chunk.text_size))
    check_chunk(chunk)
    return chunk


def read_tracks(head: Reader, frame: Frame) -> list[Track]:
    """Read descriptions up to the head's end, and cut the body into their payloads."""
    end = 0
    tracks = []
    while head.left():
        kind = head.u8()
        codec = head.u8()
        block_count = head.u32()
        symbol_counts = [head.u32() for _ in range(block_count)]
        offsets = list(accumulate((head.u32() for _ in range(block_count)), initial=end))
        tracks.append(Track(kind, codec, symbol_counts, offsets, frame.read))
        end = offsets[-1]
    require(end == frame.body_size, "a chunk's payloads do not fill its body")
    return tracks


def known_tracks(tracks: list[Track], text_size: int) -> dict[int, Track]:
    """Check a chunk's tracks, and return those of known kinds."""
    known = {}
    seen = set()
    for track in tracks:
        require(track.kind not in seen, f"track kind {track.kind} comes twice")
        seen.add(track.kind)
        require(
            1 <= len(track.symbol_counts) <= text_size + 1, "a track's block count is out of range"
        )
        if track.kind > TAGS:
            require_skippable(track.kind, "track kind")
            continue
        limit = (text_size // 4 if track.kind <= LOWERCASE else text_size) + 256
        require(sum(track.symbol_counts) <= limit, "a track has too many symbols")
        known[track.kind] = track
    return known


def check_chunk(chunk: Chunk) -> None:
    """Refuse a chunk whose fields are out of range, or whose tracks do not fit them."""
    require(chunk.content <= BAM, f"unknown content {chunk.content}")
    require(chunk.entry_state <= 3 and chunk.exit_state <= 3, "unknown scanner state")
    require(1 <= chunk.text_size <= 2**26, "a chunk's text size is out of range")
    require(chunk.letter_count <= chunk.text_size, "a chunk has more letters than text")
    require(chunk.lead_letters <= chunk.letter_count, "a chunk has more lead letters than letters")
    require(
        1 <= chunk.section_count <= (chunk.text_size + 3) // 2,
        "a chunk's section count is out of range",
    )
    require(1 <= chunk.sections_per_block <= 2**26, "sections per block is out of range")
    check_track_set(chunk)


def check_track_set(chunk: Chunk) -> None:
    """Refuse tracks that are not one of the sets of section 5, in the blocks of 5.2 and 5.4."""
    kinds = set(chunk.tracks)
    if kinds == {TEXT} and chunk.content != BAM:
        return
    of_reads = {FASTQ: {QUALITIES}, BAM: {QUALITIES, TAGS}}
    by_section = {SECTIONS, HEADERS} | of_reads.get(chunk.content, set())
    optional = {EXCEPTIONS, EXCEPTION_LETTERS, URACIL, LOWERCASE}
    require(
        kinds == by_section | {LAYOUT, LETTERS} or kinds - optional == by_section | {LAYOUT, BASES},
        "a chunk's tracks are not an allowed set",
    )
    block_count = divide_up(chunk.section_count, chunk.sections_per_block)
    for kind in by_section:
        require(
            len(chunk.tracks[kind].symbol_counts) == block_count,
            "a track's blocks do not match the chunk's sections",
        )
