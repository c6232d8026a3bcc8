"""Tell whether a chunk is long reads, and code those of its tracks that need no stage."""

from functools import partial
from itertools import pairwise

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import GuidedCodec
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.profiles import Profile
from dnafmt.tracks.split import Parts, SplitText, guide_of

_LONG_READ, _SAMPLE = 640, 512  # bases; reads
_LEAST_SIZE = 1 << 15  # letters. Fewer are not worth version 3
_BLOCK_SIZE = 1 << 21  # letters, all of which a lookup decodes
_QUALITY_SAMPLE = 1 << 16
_BASES_PER_BYTE_IF_ALIKE = 16


def are_long(lines: SplitText) -> bool:
    """Whether a quarter of the letters of these reads are in long ones. cDNA has many short."""
    middle = max(lines.shape.section_count - _SAMPLE, 0) // 2
    starts = lines.letter_starts[middle:][: _SAMPLE + 1]
    in_long = sum(end - start for start, end in pairwise(starts) if end - start > _LONG_READ)
    return lines.shape.letter_count >= _LEAST_SIZE and 4 * in_long > starts[-1] - starts[0]


def in_short_blocks(lines: SplitText) -> SplitText:
    shape = lines.shape
    per_block = -(-shape.section_count // -(-shape.letter_count // _BLOCK_SIZE))
    per_block = min(per_block, shape.sections_per_block)
    return lines._replace(shape=shape._replace(sections_per_block=per_block))


def own_tracks(
    parts: Parts, lines: SplitText, record_starts: Buffer, profile: Profile, *, are_alike: bool
) -> dict[Kind, Track]:
    """The tracks that need no stage. Amplicons are nearer to each other than to any consensus."""
    from dnafmt.tracks.read_sets import alike_track

    tracks, bases = {}, parts[Kind.BASES][0]
    if profile.for_long_reads and (track := _quality_track(parts, lines, profile.for_long_reads)):
        tracks[Kind.QUALITIES] = track
    if are_alike:
        track = alike_track(bases, record_starts, profile)
        if _BASES_PER_BYTE_IF_ALIKE * track.size < len(bases):
            tracks[Kind.BASES] = track
    return tracks


def _quality_track(parts: Parts, lines: SplitText, codec: GuidedCodec) -> Track | None:
    """The qualities under `codec`, unless they have so few values that there is a quicker way."""
    from dnafmt.codecs.reads.qtree.contexts import alphabet_of
    from dnafmt.codecs.reads.qtree.grouping import MOST_BINS
    from dnafmt.tracks.track_checks import checked_track

    blocks = parts[Kind.QUALITIES]
    if len(alphabet_of(blocks[0][:_QUALITY_SAMPLE])) - 1 <= MOST_BINS:
        return None
    guide = partial(guide_of, lines.letters, lines.letter_starts, lines.shape.sections_per_block)

    def encode() -> Track:
        payloads = [codec.guided_by(guide(n)).encode(block) for n, block in enumerate(blocks)]
        return Track(Kind.QUALITIES, IDS[codec.name], list(map(len, blocks)), payloads)

    return checked_track(Kind.QUALITIES, blocks, encode, guide)
