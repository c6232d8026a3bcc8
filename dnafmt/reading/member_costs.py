"""Divide an archive's bytes among its members, so that the shares add up to its size.

A member pays for its own chunks and recipes, and shares the bundles and shared frames that it uses.
What is left, such as the index and any parity, is divided in proportion to that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from dnafmt.codecs.registry import IDS, sharing_codec
from dnafmt.codecs.shared_data import SharedKind, Unit
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.index import Index
from dnafmt.container.shared_frames import unit_of_frame
from dnafmt.errors import located
from dnafmt.reading.chunk_heads import Skimmed, skim_chunks
from dnafmt.reading.frame_reader import place_of
from dnafmt.storage.base import Source
from dnafmt.tracks.model import Kind, TrackEntry

_UNIT_SIZE = 10  # a payload names its shared data within so many bytes
_BUNDLED_HEAD = 16  # about what a chunk's checksum and counts take in a bundle
_BESIDE_RECIPES = 60  # about what an original's start and end take
_MATE_TABLE = SharedKind.READ_NAMES, SharedKind.READ_PLACES


def member_costs(source: Source, index: Index) -> list[int]:
    """The bytes of each member, or of the only text. In `fast`, only the index is needed."""
    if len(index.members) < 2:
        return [source.size]
    table = index.table
    owners = [number for number, member in enumerate(index.members) for _ in member.chunks]
    costs = [len(member.name) for member in index.members]
    for chunk, size in _chunk_sizes(source, table, owners):
        costs[owners[chunk]] += size
    for size, weights in _shared_sizes(source, index, owners):
        for member, share in zip(weights, _divided(size, [*weights.values()]), strict=True):
            costs[member] += share
    recipes = [_BESIDE_RECIPES + original.recipes_size for original in index.originals.values()]
    shares = _divided(sum(frame.size for frame in index.recipe_frames.values()), recipes)
    for original, share in zip(index.originals.values(), shares, strict=True):
        costs[original.member] += share
    return _divided(source.size, costs)


def _chunk_sizes(
    source: Source, table: ChunkTable, owners: Sequence[int]
) -> Iterator[tuple[int, int]]:
    """Each chunk's number, and its size or its share of a bundle."""
    frames: defaultdict[int, list[int]] = defaultdict(list)
    for number in range(table.chunk_count):
        frames[table.row(number).frame_offset].append(number)
    mixed = [chunks for chunks in frames.values() if owners[chunks[0]] != owners[chunks[-1]]]
    # The text's size would not do: a whole genome may be a few bytes beside a report of thousands.
    weights = {
        chunk.number: _BUNDLED_HEAD + len(chunk.body)
        for batch in skim_chunks(source, table, [number for chunks in mixed for number in chunks])
        for chunk in batch
    }
    for chunks in frames.values():
        shares = _divided(table.row(chunks[0]).frame_size, [weights.get(n, 1) for n in chunks])
        yield from zip(chunks, shares, strict=True)


def _shared_sizes(
    source: Source, index: Index, owners: Sequence[int]
) -> Iterator[tuple[int, dict[int, int]]]:
    """The size of each kind of frame in each unit, and the weights of the members that use it."""
    sizes: Counter[tuple[Unit, int]] = Counter()
    for number, (reference, entry) in enumerate(index.shared_rows):
        sizes[unit_of_frame(entry, number), entry.kind] += reference.size
    users: defaultdict[tuple[Unit, int], dict[int, int]] = defaultdict(dict)
    for chunk, track, unit in _pointers(source, index) if sizes else ():
        member = owners[chunk.number]
        chunks = index.members[member].chunks
        for kind in _kinds_used(chunk, track):
            sums = index.table.first_records if kind in _MATE_TABLE else index.table.letter_offsets
            users[unit, kind][member] = max(sums[chunks.stop] - sums[chunks.start], 1)
    return ((size, users[key]) for key, size in sizes.items() if key in users)


def _kinds_used(chunk: Skimmed, track: TrackEntry) -> list[int]:
    """The kinds of shared frame that a track which points into a unit may need."""
    kinds: list[int] = [*_MATE_TABLE] if chunk.head.shape.content.has_reads else []
    if track.kind == Kind.BASES:
        kinds += SharedKind.GRAMMAR, SharedKind.POOL, SharedKind.BACKBONE_POOL, SharedKind.BACKBONE
    return [*kinds, SharedKind.VARIANT_BLOCKS] if track.codec_id == IDS["paths"] else kinds


def _pointers(source: Source, index: Index) -> Iterator[tuple[Skimmed, TrackEntry, Unit]]:
    """The tracks that point into shared data, in the chunk of each member with the most letters.

    A file stays in one family, so that chunk stands for all.
    """
    offsets = index.table.letter_offsets
    samples = [
        max(chunks, key=lambda number: offsets[number + 1] - offsets[number])
        for _, chunks in index.members
        if offsets[chunks.stop] > offsets[chunks.start]
    ]
    for batch in skim_chunks(source, index.table, samples):
        found = [
            (chunk, track, codec, range(*track.byte_starts[:2])[:_UNIT_SIZE])
            for chunk in batch
            for track in chunk.head.tracks
            if (codec := sharing_codec(track.codec_id))
        ]
        held = source.prefetch(c.pages_of(start) for c, _, _, start in found if c.envelope)
        for chunk, track, codec, start in found:
            with located(place_of(source.name, f"chunk {chunk.number}", chunk.row.frame_offset)):
                unit = codec.unit_of(chunk.read(held, start))
            yield chunk, track, unit


def _divided(size: int, weights: Sequence[int]) -> list[int]:
    """Whole shares in proportion to the weights, which add up to `size`."""
    total = max(sum(weights), 1)
    edges = (size * weight // total for weight in accumulate(weights, initial=0))
    return [end - start for start, end in pairwise(edges)]
