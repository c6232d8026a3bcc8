"""Scan for seeds: short words of the queries, around which the letters go on agreeing."""

from array import array
from collections.abc import Sequence
from itertools import accumulate

from dnafmt.buffers import allocate, scratch
from dnafmt.codecs.toolkit.packed_words import bases_at, other_strand
from dnafmt.codecs.toolkit.packing import pack
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    OutInts64,
    first_lane,
    stay_apart,
    table,
    whole,
)
from dnafmt.search.alphabet import BASE_SETS
from dnafmt.search.anchors import make_anchor

SEED = 12  # bases
# A seed's numbers: its bases, the seed before it in its bucket, its strand, and its middle there.
SEED_SIZE, _WORD, _EARLIER, STRAND, MIDDLE = 4, 0, 1, 2, 3
STORED_SETS = table(BASE_SETS)

_WORD_MASK = (1 << 2 * SEED) - 1
# Wherever a seed lies, nine of its bases end with a packed byte. So only such cores are looked up.
_CORES = 1 << 2 * (SEED - 3)
_FLANK = 26
_GAIN, _MISMATCH, _MOST_LOSS = 8, 2, 8  # of the flanks, where a match gains 1
_MOST_COPIES = 4  # of one word in one query
_LONGEST_PERIOD = 3  # of the words that are left out, since simple repeats are everywhere
_INTACT_SEEDS, _LONGEST_STEP = 64, 16


class SeedScanner:
    """An anchor is at the middle of a seed, and its key is the index of that in `seeds`.

    `strands` are sets of bases: strand 2i is query i, and the next is its reverse complement.
    """

    reach = SEED // 2 + _FLANK

    def __init__(self, strands: Sequence[bytes], identity: float) -> None:
        sets = b"".join(strands)
        self.edges = array("I", accumulate(map(len, strands), initial=0))
        steps = bytes(_step_for(len(strand), identity) for strand in strands[::2])
        most = sum(len(strand) // steps[i // 2] + 1 for i, strand in enumerate(strands)) + 1
        self.seeds = allocate(4 * SEED_SIZE * most).cast("I")
        buckets = allocate(4 << min(most.bit_length() + 3, 2 * SEED)).cast("I")
        cores = allocate(_CORES)
        self.counts = array("I", bytes(2 * len(strands)))  # of each query's seeds
        self._index = sets, self.edges, self.seeds, buckets, cores
        _index_seeds(*self._index, steps, self.counts)

    def scan(self, letters: memoryview, out: memoryview) -> int:
        packed = scratch("packed letters", -(-len(letters) // 4))
        pack(letters, packed)  # which takes any letter for some base
        return _scan_for_seeds(letters, packed, *self._index, out)


def _step_for(length: int, identity: float) -> int:
    """How far apart a query's seeds may be, for a hit of this identity to keep enough of them."""
    return max(min(int(length * (identity / 100) ** SEED / _INTACT_SEEDS), _LONGEST_STEP), 1)


@kernel
def _index_seeds(
    sets: Bytes,
    edges: Ints32,
    seeds: OutInts32,
    buckets: OutInts32,
    cores: OutBytes,
    steps: Bytes,
    counts: OutInts32,
) -> None:
    seed = SEED_SIZE  # since 0 ends a bucket
    for query in range(len(counts)):
        bases = sets[edges[2 * query] : edges[2 * query + 1]]
        first, step, word, plain = seed, steps[query], 0, 0
        for at in range(len(bases)):
            word = (word << 2 | first_lane(bases[at]) & 3) & _WORD_MASK
            plain = 0 if bases[at] & bases[at] - 1 else plain + 1
            if plain < SEED or at % step or _is_simple(word):
                continue
            if _copies(seeds, buckets, word, first) < _MOST_COPIES:
                middle, other = at + 1 - SEED // 2, other_strand(word, SEED)
                _add(seeds, buckets, cores, seed, word, 2 * query, middle)
                seed += SEED_SIZE
                _add(seeds, buckets, cores, seed, other, 2 * query + 1, len(bases) - middle)
                seed += SEED_SIZE
                counts[query] += 1


@helper
def _is_simple(word: int) -> bool:
    repeats = 0
    for period in range(1, _LONGEST_PERIOD + 1):
        repeats += word >> 2 * period == word & _WORD_MASK >> 2 * period
    return repeats > 0


@helper
def _copies(seeds: Ints32, buckets: Ints32, word: int, first: int) -> int:
    count, seed = 0, buckets[word & len(buckets) - 1]
    while seed >= first:
        count += seeds[seed + _WORD] == word
        seed = seeds[seed + _EARLIER]
    return count


@helper
def _add(
    seeds: OutInts32,
    buckets: OutInts32,
    cores: OutBytes,
    seed: int,
    word: int,
    strand: int,
    middle: int,
) -> None:
    bucket = word & len(buckets) - 1
    seeds[seed + _WORD], seeds[seed + _EARLIER] = word, buckets[bucket]
    seeds[seed + STRAND], seeds[seed + MIDDLE] = strand, middle
    buckets[bucket] = seed
    for after in range(4):
        cores[word >> 2 * after & _CORES - 1] = 1


@kernel
def _scan_for_seeds(
    letters: Bytes,
    packed: Bytes,
    sets: Bytes,
    edges: Ints32,
    seeds: Ints32,
    buckets: Ints32,
    cores: Bytes,
    out: OutInts64,
) -> int:
    count = at = 0
    while True:
        at = _after_next_core(packed, at, cores)
        if at > len(packed):
            return count
        for end in range(max(4 * at, SEED), min(4 * at + 4, len(letters) + 1)):
            word = bases_at(packed, end - SEED, SEED)
            seed = buckets[word & len(buckets) - 1]
            while seed:
                if seeds[seed + _WORD] == word:
                    strand, middle = seeds[seed + STRAND], end - SEED // 2
                    bases = sets[edges[strand] : edges[strand + 1]]
                    if _is_anchor(letters, middle, bases, seeds[seed + MIDDLE]):
                        if count < len(out):
                            out[count] = make_anchor(middle, seed)
                        count += 1
                seed = seeds[seed + _EARLIER]


@helper
def _after_next_core(packed: Bytes, start: int, cores: Bytes) -> int:
    """The number of bytes up to the end of the next core that a seed has, or more than all."""
    stay_apart()
    marks = whole(cores, 0, _CORES)
    word = 0
    for at in range(max(start - 2, 0), start):
        word = word << 8 | packed[at]
    for at in range(start, len(packed)):
        word = (word << 8 | packed[at]) & _CORES - 1
        if marks[word]:
            return at + 1
    return len(packed) + 1


@helper
def _is_anchor(letters: Bytes, at: int, bases: Bytes, middle: int) -> bool:
    half = SEED // 2
    room = min(len(letters) - at, len(bases) - middle) - half
    gain = _flank_gain(letters, at + half, bases, middle + half, 1, room)
    if gain < _GAIN:
        gain += _flank_gain(
            letters, at - half - 1, bases, middle - half - 1, -1, min(at, middle) - half
        )
    if gain < _GAIN:
        return False
    wrong = 0
    for i in range(-half, half):
        wrong |= STORED_SETS[letters[at + i]] & ~bases[middle + i]
    return wrong == 0


@helper
def _flank_gain(letters: Bytes, at: int, bases: Bytes, start: int, step: int, room: int) -> int:
    """The best score of going on without gaps, as far as it matters."""
    score = best = 0
    for i in range(min(room, _FLANK)):
        differs = STORED_SETS[letters[at + step * i]] & ~bases[start + step * i]
        score += -_MISMATCH if differs else 1
        best = max(best, score)
        if best >= _GAIN or score < best - _MOST_LOSS:
            break
    return best
