"""Sketches: the hashes of a few seeds, by which a relative is known without aligning it."""

from array import array
from collections import Counter

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.pack2 import packed_in_scratch
from dnafmt.codecs.bases.paths.alignment.seeds import SEED, SPARSEST, next_seed, seed_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, OutInts64

_HASH = (1 << 32) - 1
_LEVEL_SHIFT = 40  # the bits that thin seeds out are not among those of the hash
_CLOSEST, _USUAL_STRIDE, _FURTHEST = 128, 8192, 1 << 19  # bases between the samples of a backbone
# For each byte, the base that it stands for, or 0.
_BASE_OF = bytes(dict(zip(b"ACGTUacgtu", b"ACGTT" * 2, strict=True)).get(n, 0) for n in range(256))


def sketch_of(packed: Buffer, count: int, level: int = 0) -> bytes:
    """The 32-bit hashes of one seed in 2**level. They are the same ones in any copy."""
    hashes = allocate(4 * count).cast("I")
    return bytes(hashes[: _hash_seeds(packed, count, level, hashes)])


def sketch_of_text(text: Buffer, level: int) -> bytes:
    """`sketch_of` the bases in a text, of either case. All else in it is passed over."""
    bases = memoryview(bytearray(len(text) + 1))
    count = _take_bases(text, _BASE_OF, bases)
    return sketch_of(packed_in_scratch(bases[:count]), count, level) if count else b""


def sample_backbone(packed: Buffer, count: int) -> bytes:
    """Sketch a backbone by seeds ever further apart: 20 for a virus, and 6,500 for a human."""
    hashes, at = array("I"), 0
    while (found := _seed_from(packed, at, count)) >= 0:
        hashes.append(found)
        at += max(min(max(at // 4, _CLOSEST), _USUAL_STRIDE), min(at // 128, _FURTHEST))
    return hashes.tobytes()


class SketchTable:
    """The sketches of numbered owners. A hash belongs to the first that had it."""

    def __init__(self) -> None:
        self._table, self._count = allocate(8 << 10).cast("q"), 0

    def add(self, sketch: Buffer, owner: int) -> None:
        most = self._count + len(sketch) // 4
        if 2 * most > len(self._table):
            old, self._table = self._table, allocate(8 << (2 * most).bit_length()).cast("q")
            _move_entries(old, self._table)
        self._count += _enter(sketch, owner, self._table)

    def hits(self, sketch: Buffer) -> Counter[int]:
        """How many of these hashes each owner has."""
        hashes = memoryview(sketch).cast("I")
        found = allocate(8 * len(hashes)).cast("q")
        entries = dict.fromkeys(found[: _look_up(hashes, self._table, found)])  # repeats count once
        tops = Counter(memoryview(array("q", entries)).cast("B").cast("I")[1::2])
        return Counter({top - 1 & _HASH: count for top, count in tops.items()})


@kernel
def _take_bases(text: Bytes, base_of: Bytes, bases: OutBytes) -> int:
    count = 0
    for i in range(len(text)):
        base = bases[count] = base_of[text[i]]
        count += base != 0
    return count


@kernel
def _hash_seeds(packed: Bytes, count: int, level: int, hashes: OutInts32) -> int:
    found, end = 0, count - SEED + 1
    at = next_seed(packed, 0, end, SPARSEST)
    while at < end:
        seed = seed_at(packed, at)
        if seed >> _LEVEL_SHIFT & (1 << level) - 1 == 0:
            hashes[found] = seed >> 1 & _HASH
            found += 1
        at = next_seed(packed, at + 1, end, SPARSEST)
    return found


@kernel
def _seed_from(packed: Bytes, start: int, count: int) -> int:
    """The hash of the first seed from `start`, or -1."""
    end = count - SEED + 1
    at = next_seed(packed, start, end, SPARSEST)
    return seed_at(packed, at) >> 1 & _HASH if at < end else -1


@helper
def _slot_for(table: Ints64, hash_: int) -> int:
    """Find a hash's slot, or a free one. An entry is the owner plus 1, above the hash."""
    slot = hash_ & len(table) - 1
    while table[slot] != 0 and table[slot] & _HASH != hash_:
        slot = slot + 1 & len(table) - 1
    return slot


@kernel
def _enter(hashes: Ints32, owner: int, table: OutInts64) -> int:
    """Give an owner the hashes that have none yet, and return how many those were."""
    count = 0
    for i in range(len(hashes)):
        slot = _slot_for(table, hashes[i])
        if table[slot] == 0:
            table[slot] = owner + 1 << 32 | hashes[i]
            count += 1
    return count


@kernel
def _move_entries(old: Ints64, table: OutInts64) -> None:
    for i in range(len(old)):
        if old[i] != 0:
            table[_slot_for(table, old[i] & _HASH)] = old[i]


@kernel
def _look_up(hashes: Ints32, table: Ints64, entries: OutInts64) -> int:
    """Write the entries of the hashes that have one, and return how many."""
    count = 0
    for i in range(len(hashes)):
        entries[count] = table[_slot_for(table, hashes[i])]
        count += entries[count] != 0
    return count
