"""All the codecs by ID (the table in core.md, section 4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from .bam import bam_text
from .codecs.blend import blend
from .codecs.markov import markov
from .codecs.order4 import order4
from .codecs.paths import paths
from .codecs.repeats import rapid, repeats
from .core.blocks import CORE_CODECS, Codec, Codecs
from .core.chunks import BAM, BASES, FASTQ, LAYOUT, QUALITIES, TAGS, Chunk, Track
from .core.reader import require
from .core.tracks import Tracks
from .legacy.comrad import comrad
from .legacy.mix import mix
from .legacy.packings import bind, gencodex, hash5
from .legacy.tokens import bitred
from .reads.bamtags import bamtags
from .reads.changes import WRAPPABLE, interleaved
from .reads.kmers import kmers
from .reads.long import long
from .reads.mate_table import mated, placed
from .reads.qlong import qlong
from .reads.qmix import qmix
from .reads.spelling import alike
from .shared import Shared


@dataclass(frozen=True)
class AllCodecs(Codecs):
    """Every codec, of which an archive may use those of its version."""

    shared: Shared

    def require_known(self, codec: int) -> None:
        """Refuse a codec that the archive's version does not have."""
        self.shared.require_known(codec)


def all_codecs(shared: Shared, guide: Sequence[bytes] = ()) -> AllCodecs:
    """Return the codecs as they are for a block that has these shared frames and this guide."""
    for_any_bytes: dict[int, Codec] = {
        **WRAPPABLE,
        19: lambda payload, n: qmix(payload, n, guide),
        24: lambda payload, n: mated(payload, n, shared.mate_table),
        25: interleaved,
        30: lambda payload, n: qlong(payload, n, guide),
        31: lambda payload, n: bamtags(payload, n, guide),
    }
    for_bases: dict[int, Codec] = {
        **CORE_CODECS.for_bases,
        4: gencodex,
        5: hash5,
        6: bitred,
        7: bind,
        8: lambda payload, n: comrad(payload, n, shared.grammars),
        9: lambda payload, n: repeats(payload, n, shared.pool),
        10: order4,
        11: mix,
        14: markov,
        15: lambda payload, n: paths(payload, n, shared.families),
        16: blend,
        22: lambda payload, n: placed(payload, n, shared.mate_table, shared.families),
        23: alike,
        26: lambda payload, n: rapid(payload, n, shared.pool),
        27: kmers,
        29: lambda payload, n: long(payload, n, shared.families),
    }
    return AllCodecs(for_any_bytes, for_bases, shared)


def decode_block(
    codec: int,
    payload: bytes,
    n: int,
    shared: Shared,
    *,
    is_bases: bool,
    guide: Sequence[bytes] = (),
) -> bytes:
    """Return a block's n symbols. A block of qualities has its sections' letters as a guide."""
    return all_codecs(shared, guide).decode(codec, payload, n, is_bases=is_bases)


class AllTracks(Tracks):
    """A chunk's tracks, under any codecs."""

    def __init__(self, chunk: Chunk, shared: Shared) -> None:
        self.shared = shared
        super().__init__(chunk)

    def check_content(self) -> None:
        """Refuse a BAM before version 3."""
        require(self.chunk.content <= FASTQ or self.shared.version >= 3, "unknown content")

    def text_of_reads(
        self, headers: list[bytes], letters: list[bytes], qualities: list[bytes]
    ) -> bytes:
        """Return the text of FASTQ's sections, or of a BAM's."""
        if self.chunk.content != BAM:
            return super().text_of_reads(headers, letters, qualities)
        return bam_text(self.symbols(LAYOUT), headers, letters, qualities, self.symbols(TAGS))

    def decode(self, track: Track, number: int) -> bytes:
        """Decode one block of a track."""
        guide = self.guide(number) if track.kind in (QUALITIES, TAGS) else ()
        payload, n = track.payload(number), track.symbol_counts[number]
        is_bases = track.kind == BASES
        return decode_block(track.codec, payload, n, self.shared, is_bases=is_bases, guide=guide)

    def guide(self, number: int) -> list[bytes]:
        """Return the letters of each section of a block (reads.md, `qmix`)."""
        first, *_, last = bounds = self.bounds(number)
        letters = self.letters(first, last)
        return [letters[start - first : end - first] for start, end in pairwise(bounds)]
