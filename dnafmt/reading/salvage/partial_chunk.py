"""The text that is left of a chunk that does not decode whole.

The text is joined as usual, with stand-ins for what is lost, so that the rest falls into its
place. It is joined a second time with a tag in place of each byte, which shows where that is.
A chunk's own checksum is of all its text, so what remains rests on the checksums of the pages.
"""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dnafmt.buffers import Buffer
from dnafmt.errors import DamagedError
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.salvage.damaged_tracks import STAND_IN, DamagedTracks
from dnafmt.reading.salvage.intact_symbols import decode_intact
from dnafmt.reading.salvage.sound_pages import SoundPages
from dnafmt.tracks.kernels.fastq_records import join_reads
from dnafmt.tracks.kernels.line_joining import join_lines
from dnafmt.tracks.model import Kind
from dnafmt.tracks.tracks_to_text import ChunkTracks

# The tags. A filler, such as a line's end, has 0.
_KEPT, _KEPT_LETTER, _LOST, _LOST_LETTER = b"\1", b"\2", b"\3", b"\4"
_WITHOUT_LETTERS = bytes.maketrans(_KEPT_LETTER + _LOST_LETTER, _KEPT + _LOST)


class TextSpan(NamedTuple):
    """Some of a chunk's text, by its offsets there. Where it is lost, `text` is None."""

    extent: range
    text: Buffer | None
    sections: range | None = None  # those that a loss touches, if that is known


class PartialChunk(NamedTuple):
    """`parts` cover the chunk. `loose` has the sequences of lost parts, as FASTA and as FASTQ."""

    parts: list[TextSpan]
    loose: dict[str, bytes]


def partial_chunk_of(chunk: StoredChunk) -> PartialChunk:
    """What is left of a chunk. Raises DamagedError if nothing is, or if no page is at fault."""
    shape, read = chunk.head.shape, SoundPages(chunk.envelope, chunk.body).read
    tracks = ChunkTracks(shape, chunk.head.tracks, chunk.shared)
    if tracks.bulk.kind == Kind.TEXT:
        text = memoryview(bytearray(shape.text_size))
        if not (gaps := decode_intact(tracks.bulk, read, text)):
            raise DamagedError("no page accounts for the damage")
        return PartialChunk(list(_parts(text, _outside(gaps, range(len(text))))), {})
    damaged = DamagedTracks(tracks, read)
    if damaged.is_whole:
        raise DamagedError("no page accounts for the damage")
    dropped = _dropped_sections(damaged)
    with suppress(DamagedError):
        return PartialChunk(_joined_parts(damaged, dropped), _loose(damaged, dropped))
    everything = set(range(shape.section_count))
    return PartialChunk([TextSpan(range(shape.text_size), None)], _loose(damaged, everything))


def _dropped_sections(tracks: DamagedTracks) -> set[int]:
    """Sections with a stand-in, reads that are not whole, and records with no letter left."""
    dropped, starts = set[int]().union(*tracks.lost.values()), tracks.starts
    for gap in tracks.lost_letters:
        dropped.update(
            n
            for n in tracks.sections_of(gap)
            if tracks.is_fastq or gap.start <= starts[n] <= starts[n + 1] <= gap.stop
        )
    return dropped


def _joined_parts(tracks: DamagedTracks, dropped: set[int]) -> list[TextSpan]:
    letter_tags = bytearray(_KEPT_LETTER * len(tracks.letters))
    for gap in [*tracks.lost_letters, *(range(*tracks.starts[n : n + 2]) for n in dropped)]:
        letter_tags[gap.start : gap.stop] = _LOST_LETTER * len(gap)
    header_tags, quality_tags = (
        [(_LOST if n in dropped else _KEPT) * len(entry) for n, entry in enumerate(entries)]
        for entries in (tracks.headers, tracks.qualities)
    )
    # Two joins that differ in every byte but the fillers, which may themselves look like tags.
    tags = np.frombuffer(_join(tracks, letter_tags, header_tags, quality_tags), np.uint8)
    blank = ([STAND_IN * len(e) for e in entries] for entries in (tracks.headers, tracks.qualities))
    tags *= tags != np.frombuffer(_join(tracks, STAND_IN * len(letter_tags), *blank), np.uint8)
    text = _join(tracks, tracks.letters, tracks.headers, tracks.qualities)
    parts, tagged, done = [], tags.tobytes(), 0
    for part in _parts(text, list(_kept(text, tagged.translate(_WITHOUT_LETTERS)))):
        ends = part.extent.start, part.extent.stop
        count = tagged.count(_KEPT_LETTER, *ends) + tagged.count(_LOST_LETTER, *ends)
        parts.append(part._replace(sections=tracks.sections_of(range(done, done + count))))
        done += count
    return parts


def _join(
    tracks: DamagedTracks, letters: Buffer, headers: list[bytes], qualities: list[bytes]
) -> memoryview:
    # Lines of FASTA cannot be counted out without the length of every section.
    if tracks.layout is None or (tracks.lost[Kind.SECTIONS] and not tracks.is_fastq):
        raise DamagedError("the layout is lost")
    if tracks.shape.content.is_bam:
        raise DamagedError("a part of a BAM is of less use than its reads as FASTQ")
    text, starts = memoryview(bytearray(tracks.shape.text_size)), array("I", tracks.starts)
    names, scores = (b"\n".join([*entries, b""]) for entries in (headers, qualities))
    if tracks.is_fastq:
        join_reads(letters, names, scores, starts, tracks.layout, True, text)
    else:
        join_lines(b"", b"", b"", b"", letters, False, names, starts, tracks.layout, text)
    return text


def _kept(text: memoryview, tags: bytes) -> Iterator[range]:
    """The ranges of text to keep. Fillers among stand-ins may be misplaced, so they are not."""
    at = 0
    while (start := tags.find(_KEPT, at)) >= 0:
        if not at and tags.find(_LOST, 0, start) < 0:
            start = 0
        elif not tags[start - 1] and text[start - 1] in b">@":
            start -= 1
        if (at := tags.find(_LOST, start)) < 0:
            yield range(start, len(text))
            return
        end = tags.rfind(_KEPT, start, at) + 1
        while end < at and text[end] in b"\r\n":
            end += 1
        yield range(start, end)


def _parts(text: memoryview, kept: list[range]) -> Iterator[TextSpan]:
    parts = [TextSpan(extent, text[extent.start : extent.stop]) for extent in kept]
    parts += [TextSpan(extent, None) for extent in _outside(kept, range(len(text)))]
    return iter(sorted(parts, key=lambda part: part.extent.start))


def _outside(ranges: list[range], whole: range) -> list[range]:
    """What is left of `whole` without `ranges`, which are in order."""
    left, at = [], whole.start
    for number in range(bisect_right(ranges, at, key=attrgetter("stop")), len(ranges)):
        if ranges[number].start >= whole.stop:
            break
        left.append(range(at, ranges[number].start))
        at = ranges[number].stop
    return list(filter(None, [*left, range(at, whole.stop)]))


def _loose(tracks: DamagedTracks, dropped: set[int]) -> dict[str, bytes]:
    """The letters of dropped sections that can still be read, each stretch as a record."""
    files = {"fa": bytearray(), "fq": bytearray()}
    for n in sorted(dropped - tracks.lost[Kind.SECTIONS]):
        whole = range(*tracks.starts[n : n + 2])
        is_named = n and n not in tracks.lost[Kind.HEADERS]
        header = tracks.headers[n] if is_named else b"unnamed"
        scores = tracks.qualities[n] if tracks.is_fastq else b""
        has_scores = len(scores) == len(whole) and n not in tracks.lost[Kind.QUALITIES]
        for kept in _outside(tracks.lost_letters, whole):
            letters = tracks.letters[kept.start : kept.stop]
            start, end = kept.start - whole.start, kept.stop - whole.start
            label = header if kept == whole else b"%s [letters %d-%d]" % (header, start + 1, end)
            if has_scores:
                files["fq"] += b"@%s\n%s\n+\n%s\n" % (label, letters, scores[start:end])
            else:
                files["fa"] += b">%s\n%s\n" % (label, letters)
    return {suffix: bytes(data) for suffix, data in files.items() if data}
