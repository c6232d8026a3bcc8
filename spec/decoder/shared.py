"""Shared frames (sharing.md)."""

from collections import defaultdict
from typing import NamedTuple

from .codecs.blend import blend
from .codecs.markov import markov
from .codecs.order4 import order4
from .codecs.paths import Family
from .codecs.repeats import rapid, repeats
from .core.frames import Frame
from .core.reader import Reader, require
from .legacy.comrad import Grammar
from .legacy.mix import mix
from .reads.mate_table import MATE_NAMES, MATE_PLACES, MateTable, Part

GRAMMAR, SEGMENT, BLOCK_POOL_SEGMENT, BACKBONE_SEGMENT, VARIANT_BLOCKS = range(5)

SEGMENT_CODECS = {10: order4, 11: mix, 14: markov, 16: blend}
POOL_CODECS = {9: repeats, 26: rapid}
KNOWN_CODECS = {1: {*range(14)}, 2: {*range(20), *range(22, 27)}}  # by version
KNOWN_CODECS[3] = KNOWN_CODECS[2] | {27, 28, 29, 30, 31, 32}
LAST_KIND = {1: SEGMENT, 2: MATE_PLACES, 3: MATE_PLACES}


class SharedHead(NamedTuple):
    """A shared frame's head. Kinds 0 and 1 have no family or part, which then count as 0."""

    kind: int
    codec: int
    start: int
    length: int
    family: int
    part: int


def read_shared_head(frame: Frame, version: int) -> SharedHead:
    """Read and check a shared frame's head."""
    head = Reader(frame.head, "a shared frame's head")
    kind, codec, start, length = head.u8(), head.u8(), head.u64(), head.u32()
    require(kind <= LAST_KIND[version], f"unknown kind of shared frame {kind}")
    family, part = (head.u32(), head.u32()) if kind > SEGMENT else (0, 0)
    head.finish()
    require(length <= 2**26, "a shared frame is too long")
    return SharedHead(kind, codec, start, length, family, part)


class Shared:
    """The archive's version, and what its shared frames so far hold."""

    def __init__(self, version: int) -> None:
        self.version = version
        self.frames: list[Frame] = []
        self.grammars: dict[int, Grammar] = {}  # by the number of the shared frame
        self.pool = bytearray()  # pack2 codes, one to a byte
        self.families: defaultdict[int, Family] = defaultdict(Family)
        self.mate_table = MateTable()

    def require_known(self, codec: int) -> None:
        """Refuse a codec that the archive's version does not have."""
        require(codec in KNOWN_CODECS[self.version], f"unknown codec {codec}")

    def add(self, frame: Frame) -> None:
        """Decode the next shared frame."""
        head = read_shared_head(frame, self.version)
        if head.kind == GRAMMAR:
            require(head.codec == 8, f"a grammar cannot have codec {head.codec}")
            require(head.start == 0, "a grammar's start is not 0")
            self.grammars[len(self.frames)] = Grammar(frame.body(), head.length)
        elif head.kind == SEGMENT:
            self.extend_pool(self.pool, head, frame.body())
        elif head.kind == BLOCK_POOL_SEGMENT:
            self.extend_pool(self.families[head.family].pools[head.part], head, frame.body())
        elif head.kind == BACKBONE_SEGMENT:
            self.extend_backbone(self.families[head.family], head, frame.body())
        elif head.kind in (MATE_NAMES, MATE_PLACES):
            self.mate_table.add(head.kind, head.family, head.part, Part(head.length, frame.body()))
        else:
            require(head.codec == 15, f"variant blocks cannot have codec {head.codec}")
            self.families[head.family].add_variant_blocks(
                head.part, head.start, head.length, frame.body()
            )
        self.frames.append(frame)

    def extend_pool(self, pool: bytearray, head: SharedHead, body: bytes) -> None:
        """Add a segment to the archive's pool, or to a backbone block's."""
        require(head.start == len(pool), "a segment's start is wrong")
        require(head.length % 4 == 0, "a segment's length is not a multiple of 4")
        require(head.start + head.length <= 2**36, "the pool is too large")
        pool.extend(self.segment_bases(head, body))

    def extend_backbone(self, family: Family, head: SharedHead, body: bytes) -> None:
        """Add a segment to a family's backbone."""
        if head.codec in POOL_CODECS:
            bases = POOL_CODECS[head.codec](body, head.length, family.pools[head.part])
        else:
            bases = self.segment_bases(head, body)
        family.backbone.add(head.start, bases)

    def segment_bases(self, head: SharedHead, body: bytes) -> bytes:
        """Decode a segment that points into nothing else."""
        self.require_known(head.codec)
        require(head.codec in SEGMENT_CODECS, f"a segment cannot have codec {head.codec}")
        return SEGMENT_CODECS[head.codec](body, head.length)
