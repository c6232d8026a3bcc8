"""What a chunk of BAM's records needs beyond FASTQ: its own split, layout and tags."""

from functools import partial

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.reads.bamtags.bamtags_codec import BamTags
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.kernels.bam_framing import count_reads
from dnafmt.tracks.kernels.bam_records import TABLE_WIDTH, split_records
from dnafmt.tracks.model import Content, Kind, Shape, Track
from dnafmt.tracks.profiles import Profile, simple_track
from dnafmt.tracks.split import Entries, SplitText, guide_of
from dnafmt.tracks.track_checks import checked_track

_SLIGHT_LAYOUT = 256  # one part in so many is left of it


def split_bam(text: Buffer, sections_per_block: int) -> SplitText:
    """Split whole, sound records."""
    size, sections = len(text), count_reads(text) + 1
    letters, letter_starts = scratch("letters", size), scratch_ints("letter starts", sections + 1)
    headers, qualities, tags = (
        Entries(scratch(entries, size + 1), scratch_ints(starts, sections + 1))
        for entries, starts in (
            ("headers", "header starts"),
            ("qualities", "quality starts"),
            ("tags", "tag starts"),
        )
    )
    layout = scratch("layout", size + 2 * TABLE_WIDTH)
    columns = letters, headers.text, qualities.text, tags.text
    starts = letter_starts, headers.starts, qualities.starts, tags.starts
    layout = layout[: split_records(text, *columns, *starts, layout)]
    shape = Shape(Content.BAM, 0, 0, size, letter_starts[-1], 0, sections, sections_per_block)
    letters = letters[: shape.letter_count]
    return SplitText(shape, letters, letter_starts, headers, qualities, layout, tags)


def layout_track(blocks: list[Buffer], profile: Profile) -> Track:
    """That of unaligned reads is nearly all the same, and not worth the time of a strong codec."""
    quick = profile._replace(otherwise=[Zstd(1)]).encode(Kind.LAYOUT, blocks, is_fastq=True)
    if quick.size * _SLIGHT_LAYOUT < len(blocks[0]) or not profile.checks_tracks:
        return quick
    return profile.encode(Kind.LAYOUT, blocks, is_fastq=True)


def tags_track(blocks: list[Buffer], lines: SplitText, profile: Profile) -> Track:
    """Only the profiles that check their tracks try the models."""
    codec = BamTags(choices={} if profile.checks_tracks else None)
    guide = partial(guide_of, lines.letters, lines.letter_starts, lines.shape.sections_per_block)

    def encode() -> Track:
        payloads = [codec.guided_by(guide(n)).encode(block) for n, block in enumerate(blocks)]
        return Track(Kind.TAGS, IDS[codec.name], list(map(len, blocks)), payloads)

    if not profile.checks_tracks:
        return encode()
    return checked_track(Kind.TAGS, blocks, encode, guide) or simple_track(Kind.TAGS, blocks)
