"""Tell whether a chunk is reads, and code the tracks of those that need no stage."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.mates.read_names import spot_of
from dnafmt.tracks.model import Kind, Shape, Track
from dnafmt.tracks.profiles import Profile, encode_track, in_blocks, simple_track
from dnafmt.tracks.track_checks import checked_track

_SHORT_READ, _SHORT_RECORD = 640, 5000  # bases, on average
_LEAST_ALIKE, _LEAST_UNIFORM = 16, 256  # records of FASTA
_PROBE_SIZE, _ALIKE = 1 << 19, 2 / 3
_LARGEST_BLOCK = 1 << 24  # bases, or bytes of names
_MOST_ALIKE = 1 << 16  # reads in a block
_PHASE_SAMPLE = 1 << 14  # bytes of names


class ReadSet(NamedTuple):
    is_placed: bool  # on the backbone, by a stage; or else only matched with one another
    are_alike: bool


def as_read_set(
    shape: Shape, bases: Buffer, letter_starts: memoryview, names: Sequence[Buffer]
) -> ReadSet | None:
    """FASTA counts as reads if its records are short, and much alike or mostly of one length.

    Amplicons are best matched with each other: against a consensus, each would pay for all that
    it differs in. With qualities they are placed too, for the sake of their mates.
    """
    count, is_fastq = shape.section_count, shape.content.has_reads
    if len(bases) > _SHORT_RECORD * count or (count < _LEAST_ALIKE and not is_fastq):
        return None
    edges = [*letter_starts[: -1 : shape.sections_per_block], letter_starts[-1]]
    largest = max(*(end - start for start, end in pairwise(edges)), *map(len, names))
    are_short = len(bases) <= _SHORT_READ * (count - 1) and largest <= _LARGEST_BLOCK
    are_alike = _are_alike(memoryview(bases))
    if are_short and (is_fastq or (not are_alike and _are_uniform(letter_starts))):
        return ReadSet(is_placed=True, are_alike=are_alike)
    return ReadSet(is_placed=False, are_alike=True) if are_alike else None


def _are_alike(bases: memoryview) -> bool:
    sample = Pack2().encode(bases[max(len(bases) - _PROBE_SIZE, 0) // 2 :][:_PROBE_SIZE])
    return len(Zstd(3).encode(sample)) < _ALIKE * len(sample)


def _are_uniform(letter_starts: memoryview) -> bool:
    edges = pairwise(letter_starts[1 : _LEAST_UNIFORM + 2])
    lengths = sorted(end - start for start, end in edges)
    return len(lengths) == _LEAST_UNIFORM and lengths[len(lengths) // 2] >= lengths[-1] - 2


def alike_track(bases: Buffer, record_starts: Buffer, profile: Profile) -> Track:
    """`record_starts` are 32-bit positions among the bases, of each record after the first."""
    encode = partial(_encode_alike, bases, record_starts, profile)
    return checked_track(Kind.BASES, [bases], encode) or simple_track(Kind.BASES, [bases])


def _encode_alike(bases: Buffer, record_starts: Buffer, profile: Profile) -> Track:
    from dnafmt.codecs.reads.alike import Alike

    cuts = range(0, len(bases), _LARGEST_BLOCK)  # so that no record is too long for a block
    starts = array("q", sorted([*cuts, *memoryview(record_starts).cast("I"), len(bases)]))
    packed, first, sizes, payloads = Pack2().encode(bases), 0, [], []
    while first < len(starts) - 1:
        last = min(bisect_right(starts, starts[first] + _LARGEST_BLOCK) - 1, first + _MOST_ALIKE)
        sizes.append(starts[last] - starts[first])
        payloads.append(Alike().encode_reads(packed, starts[first : last + 1]))
        first = last
    tracks = [Track(Kind.BASES, IDS[Alike.name], sizes, payloads)]
    if strong := profile.for_alike_reads:
        tracks.append(encode_track(Kind.BASES, strong, in_blocks(bases, strong)))
    return min(tracks, key=lambda track: track.size)


def phases_of(names: Sequence[Buffer]) -> list[int]:
    """If mates alternate: for each block of names, the one with which a pair begins."""
    from dnafmt.codecs.reads.interleaved import find_phase

    sample = bytes(names[0][:_PHASE_SAMPLE])
    if 4 * find_phase(sample)[1] < sample.count(b"\n"):
        return []
    # The codec's keys are quick, but take any two names that end in .1 and .2 for mates.
    if not any(a == b for a, b in pairwise(map(spot_of, map(as_text, sample.split(b"\n"))))):
        return []
    return [find_phase(block)[0] for block in names]


def name_keys(names: Sequence[Buffer]) -> "list[array[int]]":
    """For each block of names, the keys by which their mates in another file are found."""
    from dnafmt.codecs.reads.mated.changes import keys_of

    return list(map(keys_of, names))


def interleaved_track(names: Sequence[Buffer], phases: Sequence[int], profile: Profile) -> Track:
    encode = partial(_encode_interleaved, names, phases, profile)
    return checked_track(Kind.HEADERS, names, encode) or simple_track(Kind.HEADERS, names)


def _encode_interleaved(names: Sequence[Buffer], phases: Sequence[int], profile: Profile) -> Track:
    from dnafmt.codecs.reads.interleaved import Halves, Interleaved

    halves = list(map(Halves.of, names, phases))
    firsts = profile.encode_unchecked(Kind.HEADERS, [half.firsts for half in halves], is_fastq=True)
    coded = zip(halves, firsts.payloads, strict=True)
    payloads = [half.payload(firsts.codec_id, payload) for half, payload in coded]
    return Track(Kind.HEADERS, IDS[Interleaved.name], list(map(len, names)), payloads)
