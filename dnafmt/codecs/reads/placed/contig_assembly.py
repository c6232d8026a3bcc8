"""Join overlapping reads into contigs, and add those to the backbone.

A contig grows from one read. Each anchor of its consensus brings in the reads that have it near an
end; they vote on its bases, and may lengthen it. Then it is reversed, to grow the other way.
"""

from dnafmt.codecs.bases.paths.alignment.seed_search import SIZE, SPARSENESS
from dnafmt.codecs.bases.paths.alignment.seeds import SEED, index_backbone, seed_at
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.reads.placed.overlaps import (
    OFFSET_BITS,
    READ_SHIFT,
    TAKEN,
    bucket_for,
    has_seed,
    hint_for,
    is_covered,
    next_anchor,
)
from dnafmt.codecs.reads.placed.read_alignment import seek
from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    append_bases,
    base_at,
    bases_at,
    mismatch_count,
    put_base,
    strand_bases_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, OutInts64, prefetch

LONGEST_CONTIG = 1 << 20

# A position's votes are four counts of 8 bits.
_MOST_VOTES, _ENOUGH_VOTES, _SOLID = 255, 48, 3
_LEAST_SOLID = 48  # bases that must agree, for a read to vote against the rest
_FAILURES = 16  # that end the search of a bucket, and more for each success
_WORTH_A_MATCH = 64  # the gain that keeps a lone read out of the backbone


@helper
def _support(contig: Bytes, votes: Ints32, position: int) -> int:
    return votes[position] >> 8 * base_at(contig, position) & 255


@helper
def _fits_contig(
    reads: Bytes, source: int, contig: Bytes, votes: Ints32, at: int, count: int
) -> bool:
    """Whether a read agrees with `count` bases of the contig, or with those that are solid."""
    wrong = solid = wrong_in_solid = 0
    for done in range(0, count, WORD_BASES):
        first, size = at + done, min(count - done, WORD_BASES)
        ours = strand_bases_at(reads, source + done, size)
        more = mismatch_count(ours, bases_at(contig, first, size))
        wrong += more
        if wrong and _support(contig, votes, first + size - 1) < _SOLID:
            continue
        solid, wrong_in_solid = solid + size, wrong_in_solid + more
        if 12 * wrong_in_solid > count:
            return False
    return 12 * wrong <= count or (solid >= _LEAST_SOLID and 16 * wrong_in_solid <= solid)


@helper
def _add_read(
    reads: Bytes, source: int, length: int, contig: OutBytes, votes: OutInts32, at: int, size: int
) -> int:
    """Lay a read on a contig of `size` bases, at `at`. Return the contig's new size."""
    if at + length > size:
        append_bases(contig, size, reads, source + size - at, at + length - size)
        for position in range(size, at + length):
            votes[position] = 0
    for done in range(0, length, WORD_BASES):
        first, count = at + done, min(length - done, WORD_BASES)
        if _support(contig, votes, first + count - 1) >= _ENOUGH_VOTES:
            continue
        word = strand_bases_at(reads, source + done, count)
        for i in range(count):
            shift = 8 * (word >> 2 * (count - 1 - i) & 3)
            tally = votes[first + i]
            votes[first + i] = tally + ((tally >> shift & 255 < _MOST_VOTES) << shift)
        if word != bases_at(contig, first, count):
            for i in range(count):
                base = word >> 2 * (count - 1 - i) & 3
                if votes[first + i] >> 8 * base & 255 > _support(contig, votes, first + i):
                    put_base(contig, first + i, base)
    return max(size, at + length)


@helper
def _complement_votes(tally: int) -> int:
    """The counts in the opposite order, which is that of the complements."""
    tally = (tally & 0xFFFF) << 16 | tally >> 16
    return (tally & 0xFF00FF) << 8 | tally >> 8 & 0xFF00FF


@helper
def _reverse_complement(contig: OutBytes, votes: OutInts32, size: int, spare: OutBytes) -> None:
    append_bases(spare, 0, contig, -size, size)
    append_bases(contig, 0, spare, 0, size)
    for low in range(size + 1 >> 1):
        high = size - 1 - low
        votes[low], votes[high] = _complement_votes(votes[high]), _complement_votes(votes[low])


@helper
def _grow(
    reads: Bytes,
    starts: Ints64,
    bounds: OutInts32,
    entries: OutInts64,
    tries_left: OutBytes,
    hints: OutInts64,
    members: OutInts32,
    count: int,
    contig: OutBytes,
    votes: OutInts32,
    size: int,
    scan: int,
    limit: int,
) -> tuple[int, int]:
    """Take in reads by the anchors from `scan` on. Return the count of members, and the size."""
    scan = next_anchor(contig, scan, size - SEED + 1)
    while scan < size - SEED + 1:
        seed = seed_at(contig, scan)
        bucket, failures_left = bucket_for(bounds, seed), _FAILURES
        following = next_anchor(contig, scan + 1, size - SEED + 1)
        prefetch(bounds, bucket_for(bounds, seed_at(contig, following)))
        first, end = bounds[bucket], bounds[bucket + 1]
        for slot in range(first, min(end, first + _FAILURES)):
            if has_seed(entries[slot], seed) and tries_left[entries[slot] >> READ_SHIFT] > 1:
                prefetch(reads, starts[entries[slot] >> READ_SHIFT] + 64 >> 2)
        for slot in range(first, end):
            entry = entries[slot]
            read = entry >> READ_SHIFT
            if tries_left[read] > 1 and has_seed(entry, seed):
                start, offset = starts[read], entry & (1 << OFFSET_BITS) - 1
                length, is_reversed = starts[read + 1] - start, (entry >> OFFSET_BITS ^ seed) & 1
                source = -start - length if is_reversed else start
                at = scan - (length - offset - SEED if is_reversed else offset)
                if 0 <= at <= limit - length and _fits_contig(
                    reads, source, contig, votes, at, min(length, size - at)
                ):
                    size = _add_read(reads, source, length, contig, votes, at, size)
                    hints[read], tries_left[read] = -at - length if is_reversed else at, TAKEN
                    members[count], count, failures_left = read, count + 1, failures_left + 4
                else:
                    tries_left[read] -= 1
            if tries_left[read] <= 1:  # it leaves the bucket
                entries[slot] = entries[bounds[bucket]]
                bounds[bucket] += 1
            else:
                failures_left -= 1
                if failures_left < 0:
                    break
        scan = next_anchor(contig, scan + 1, size - SEED + 1)
    return count, size


@kernel
def assemble(
    reads: Bytes,
    starts: Ints64,
    first: int,
    bounds: OutInts32,
    entries: OutInts64,
    tries_left: OutBytes,
    hints: OutInts64,
    members: OutInts32,
    contig: OutBytes,
    spare: OutBytes,
    votes: OutInts32,
    backbone: OutBytes,
    settings: OutInts64,
    table: OutInts64,
    room: OutInts64,
    limit: int,
    least_members: int,
) -> int:
    """Begin a contig from each read from `first` on that is not yet taken, and give the hints.

    A contig that the backbone has a part of already is kept only with `least_members` reads.
    Stop if the backbone might grow past `limit` bases, and return the read to go on from.
    """
    sparseness = settings[SPARSENESS]
    for first_read in range(first, len(hints)):
        if tries_left[first_read] == TAKEN:
            continue
        origin, start, end = settings[SIZE], starts[first_read], starts[first_read + 1]
        if origin + len(votes) > limit:
            return first_read
        tries_left[first_read], length = TAKEN, end - start
        gain, position, address = seek(reads, start, end, backbone, origin, table, sparseness)
        if is_covered(gain, length):
            hints[first_read] = hint_for(start, position, address)
            continue
        size = _add_read(reads, -end, length, contig, votes, 0, 0)
        hints[first_read], members[0], count, scan = -length, first_read, 1, 0
        for side in range(2):
            count, size = _grow(
                reads, starts, bounds, entries, tries_left, hints, members, count,
                contig, votes, size, scan, len(votes) >> 1 - side,
            )  # fmt: skip
            if not side:
                _reverse_complement(contig, votes, size, spare)
                for i in range(count):
                    hints[members[i]] += size if hints[members[i]] < 0 else -size
                scan = max(size - 2 * length, 0)
        is_kept = gain < _WORTH_A_MATCH or count >= least_members
        for i in range(count):
            place = hints[members[i]]
            place = place + origin if place >= 0 else place - origin
            hints[members[i]] = 2 * place + (i == 0) if is_kept else 2 * NO_PLACE
        if is_kept:
            append_bases(backbone, origin, contig, 0, size)
            settings[SIZE] = origin + size
            index_backbone(backbone, origin, origin + size, sparseness, table, room)
    return len(hints)
