"""Tell whether the qualities of short reads follow those of the reads before them."""

from dnafmt.tracks.codec_trials import has_barcodes, middle
from dnafmt.tracks.long_reads import are_long
from dnafmt.tracks.model import Kind
from dnafmt.tracks.profiles import Profile
from dnafmt.tracks.split import Parts, SplitText

_SAMPLE_SIZE, _LEAST_SIZE = 1 << 19, 1 << 18  # scores
_WORTHWHILE = 63 / 64  # it is a little slower, but gains more on a block than on a sample


def with_tile_codec_if_better(profile: Profile, parts: Parts, lines: SplitText) -> Profile:
    """Only reads that need version 3 in any case are tried: those with barcodes, or from a BAM."""
    codec, scores = profile.for_tiled_reads, parts[Kind.QUALITIES][0]
    if not codec or len(scores) < _LEAST_SIZE or are_long(lines):
        return profile
    if not (lines.tags or has_barcodes(parts[Kind.HEADERS][0])):
        return profile
    sample = middle(memoryview(scores), _SAMPLE_SIZE)
    usual, *others = profile.quick[Kind.QUALITIES]
    if len(codec.encode(sample)) >= _WORTHWHILE * len(usual.encode(sample)):
        return profile
    return profile._replace(quick={**profile.quick, Kind.QUALITIES: [codec, *others]})
