"""Bundle frames, which stand for member frames and chunk frames (sharing.md)."""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from .core.blocks import STORED, Codecs
from .core.chunks import Chunk, Track, check_chunk, known_tracks
from .core.frames import Frame
from .core.members import read_names
from .core.reader import Reader, read_numbers, require


class Numbers:
    """Takes runs from the front of a bundle's numbers."""

    def __init__(self, data: bytes) -> None:
        self.numbers = read_numbers(data)
        self.position = 0
        require(all(0 <= n < 2**32 for n in self.numbers), "a bundle's number is out of range")

    def take(self, count: int) -> list[int]:
        """Take so many numbers."""
        self.position += count
        require(self.position <= len(self.numbers), "a bundle has too few numbers")
        return self.numbers[self.position - count : self.position]

    def finish(self) -> None:
        """Refuse numbers that are left over."""
        require(self.position == len(self.numbers), "a bundle has numbers left over")


@dataclass
class Bundle:
    """What a bundle stands for."""

    text_offset: int
    members: list[tuple[bytes, int]]  # each name, and how many of the bundle's chunks precede it
    chunks: list[Chunk] = field(default_factory=list)


def read_bundle(frame: Frame, codecs: Codecs) -> Bundle:
    """Read and check a bundle, decoding none of its tracks yet."""
    head = Reader(frame.head, "a bundle's head")
    text_offset = head.u64()
    text_size = head.u64()
    head.finish()

    body = Reader(codecs.unpack(frame.body(), limit=2**24), "a bundle's body")
    c, m, numbers_size, names_size = (body.u32() for _ in range(4))
    numbers = Numbers(body.take(numbers_size))
    names = read_names(body.take(names_size), m)
    gaps = numbers.take(m)
    require(sum(gaps) <= c, "a bundle's member is beyond its chunks")
    runs = [numbers.take(c) for _ in range(8)]
    tracks = read_tracks(numbers, body, c)
    numbers.finish()

    bundle = Bundle(text_offset, list(zip(names, accumulate(gaps), strict=True)))
    for number in range(c):
        chunk = Chunk(
            frame,
            text_offset,
            text_checksum=body.u64(),
            content=runs[0][number],
            entry_state=runs[1][number],
            exit_state=runs[2][number],
            text_size=runs[3][number],
            letter_count=runs[4][number],
            lead_letters=runs[5][number],
            section_count=runs[6][number],
            sections_per_block=runs[7][number],
            tracks=known_tracks(tracks[number], runs[3][number]),
        )
        check_chunk(chunk)
        bundle.chunks.append(chunk)
        text_offset += chunk.text_size
    body.finish()
    require(text_offset == bundle.text_offset + text_size, "a bundle's text size is wrong")
    return bundle


def read_tracks(numbers: Numbers, body: Reader, chunk_count: int) -> list[list[Track]]:
    """Return each chunk's tracks, from items 3 to 6 of the numbers and from the payloads."""
    track_counts = numbers.take(chunk_count)
    kinds, codecs, block_counts = (numbers.take(sum(track_counts)) for _ in range(3))
    require(all(n <= 255 for n in kinds + codecs), "a track's kind or codec is over 255")
    symbol_counts = [numbers.take(count) for count in block_counts]
    sizes = [
        counts if codec == STORED else numbers.take(len(counts))
        for codec, counts in zip(codecs, symbol_counts, strict=True)
    ]

    def read(start: int, size: int) -> bytes:
        return body.data[start : start + size]

    tracks = {}
    for t in sorted(range(len(kinds)), key=kinds.__getitem__):  # stable, so chunks stay in order
        offsets = list(accumulate(sizes[t], initial=body.position))
        body.skip(sum(sizes[t]))
        tracks[t] = Track(kinds[t], codecs[t], symbol_counts[t], offsets, read)
    bounds = accumulate(track_counts, initial=0)
    return [[tracks[t] for t in range(first, end)] for first, end in pairwise(bounds)]
