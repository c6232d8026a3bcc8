"""Short reads of which a few sequences make up most, such as small RNA or a screen's guides."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.reads.kmers.kmers_codec import Kmers
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.track_checks import checked_track

_SAMPLE, _START = 2048, 16  # reads, and the bases of each that are compared
_LONGEST = 128  # bases, on average. Longer reads are copied much more quickly than predicted
_BLOCK_SIZE = 1 << 23  # bases. The model learns each block afresh, but a lookup decodes all of one


def recurring_track(bases: Buffer, record_starts: Buffer) -> Track | None:
    """The bases under `kmers`, if most reads begin as another does and the result is sound."""
    view, edges = memoryview(bases), [0, *memoryview(record_starts).cast("I"), len(bases)]
    if len(edges) <= _SAMPLE or len(bases) > _LONGEST * len(edges):
        return None
    sample = edges[(len(edges) - _SAMPLE) // 2 :][:_SAMPLE]
    if 2 * len({bytes(view[at : at + _START]) for at in sample}) > _SAMPLE:
        return None
    return checked_track(Kind.BASES, [bases], partial(_encode, view, edges))


def _encode(bases: memoryview, edges: Sequence[int]) -> Track:
    sizes, payloads = [], []
    for start, end in pairwise([*range(0, len(bases) or 1, _BLOCK_SIZE), len(bases)]):
        cuts = [start, *edges[bisect_right(edges, start) : bisect_left(edges, end)], end]
        lengths = (after - before for before, after in pairwise(cuts))
        sizes.append(end - start)
        payloads.append(Kmers().encode_reads(Pack2().encode(bases[start:end]), lengths))
    return Track(Kind.BASES, IDS[Kmers.name], sizes, payloads)
