"""From a block of reads to its coded script: the function that workers run."""

from array import array
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.alignment.seeds import BUCKET_SIZE
from dnafmt.codecs.bases.paths.variants import all_strips
from dnafmt.codecs.reads.placed.locating import locate, mark_fresh
from dnafmt.codecs.reads.placed.matching import UNPAIRED, cut_block, match_reads
from dnafmt.codecs.reads.placed.ops import OP_SIZE
from dnafmt.codecs.reads.placed.overlaps import place_reads
from dnafmt.codecs.reads.placed.parents import MOST_PARENTS
from dnafmt.codecs.reads.placed.replaying import replay, require_reads
from dnafmt.codecs.reads.placed.script import decode_script, encode_script
from dnafmt.errors import expect

_BASES_PER_SLOT = 8  # of the table of parents


class MatchTarget(NamedTuple):
    """The backbone that reads are matched with, and its seeds."""

    packed: Buffer = b""
    size: int = 0
    seeds: memoryview = memoryview(bytes(8 * BUCKET_SIZE))
    sparseness: int = 0


class ReadBlock(NamedTuple):
    """A block of reads to code. `starts` are their positions in `packed`, and the last's end."""

    packed: Buffer
    starts: "memoryview | array[int]"
    hints: Buffer = b""
    are_alike: bool = False  # whether reads are to be sought in those before them too
    phase: int = UNPAIRED  # the read with which interleaved pairs begin

    @property
    def size(self) -> int:
        return self.starts[-1] - self.starts[0]

    def script(self, target: MatchTarget, partners: Buffer = b"") -> bytes:
        size, count = self.size, len(self.starts) - 1
        packed, starts = allocate(size // 4 + 1), allocate(4 * count + 4)
        cut_block(self.packed, self.starts, packed, starts)
        slots = 1 << (size // _BASES_PER_SLOT + 256).bit_length() if self.are_alike else 0
        parents = allocate(8 * slots), bytearray(8 * MOST_PARENTS)
        ops = allocate(8 * OP_SIZE * (2 * size + count + 1)).cast("q")
        mates = partners, self.phase
        hints = self.hints or self._hints_for(target)
        ops = ops[: match_reads(packed, starts, hints, *mates, *target, *parents, ops)]
        return encode_script(ops, packed, size, count, target.size, partners)

    def _hints_for(self, target: MatchTarget) -> Buffer:
        if not target.size:
            return b""
        count = len(self.starts) - 1
        hints, tries_left = allocate(8 * count).cast("q"), allocate(count)
        place_reads(self.packed, self.starts, *MatchTarget(), hints, tries_left)
        locate(self.packed, self.starts, tries_left, target, hints)
        mark_fresh(self.starts, hints)
        return hints

    def check(self, coded: bytes, target: MatchTarget, partners: Buffer = b"") -> memoryview:
        """Raise unless this script gives the block's bases. Return its reads' places."""
        script, packed = decode_script(coded, partners), allocate(self.size // 4 + 1)
        expect("the number of bases in a block of reads", script.bases, self.size)
        backbone = target.packed, target.size, all_strips(target.size)
        replay(script.ops, 0, len(script.ops), script.literals, *backbone, False, packed)
        require_reads(packed, self.packed, self.starts[0], self.size)
        return script.places
