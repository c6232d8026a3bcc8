"""`info`: what an archive holds, from its index alone."""

from typing import NamedTuple

from dnafmt.codecs import registry
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.index import SHARED_USAGE, Index, IndexSection, parse_usage
from dnafmt.errors import located
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.places import Options, Place, open_source
from dnafmt.tracks.model import Content, Kind

_KIND_NAMES = {kind.value: kind.name.lower().replace("_", " ") for kind in Kind}
_SHARED_NAMES = {kind: kind.name.lower().replace("_", " ") for kind in SharedKind}
# Released programs know these two by their older names.
_SHARED_NAMES |= {SharedKind.BACKBONE_POOL: "volume pool", SharedKind.VARIANT_BLOCKS: "panels"}
_KIND_NAMES |= {SHARED_USAGE + kind: f"shared {name}" for kind, name in _SHARED_NAMES.items()}
_CONTENT_NAMES = {
    Content.OPAQUE: "other",
    Content.FASTA: "FASTA",
    Content.BARE: "bare sequence",
    Content.UTF16: "UTF-16",
    Content.FASTQ: "FASTQ",
}


class TrackInfo(NamedTuple):
    """One kind of track under one codec, summed over the chunks.

    `size` is what the codec made. Small chunks may be compressed again, and then take less.
    """

    track: str
    codec: str
    symbols: int
    size: int


class Info(NamedTuple):
    """Sizes are in bytes. Read the fields by name: later releases may add more."""

    version: int
    content: str
    text_size: int
    archive_size: int
    members: int
    chunks: int
    records: int
    bases: int
    tracks: list[TrackInfo]


def info(src: Place, *, storage_options: Options = None) -> Info:
    """Return an `Info` for the archive `src`: a path, a URL or a binary file.

    Only the index is read. `storage_options` go to fsspec. Raises OSError if the file cannot be
    read, UnsupportedError if it is no archive, and DamagedError if its index is damaged.
    """
    return describe(src, storage_options)[0]


def describe(src: Place, options: Options) -> tuple[Info, Index]:
    with open_source(src, options) as source:
        index, _ = read_index(source)
    with located(source.name):
        usage = parse_usage(index.sections.get(IndexSection.USAGE, b""))
    totals, content = index.table.totals, index.content
    if content == Content.OPAQUE and totals.first_record:  # GFF's features came first
        content = Content.FASTA
    facts = Info(
        version=index.version,
        content="collection" if index.members else _CONTENT_NAMES[content],
        text_size=totals.text_offset,
        archive_size=source.size,
        members=len(index.members),
        chunks=index.table.chunk_count,
        records=totals.first_record,
        bases=totals.letter_offset,
        tracks=[
            TrackInfo(_KIND_NAMES.get(kind, f"unknown ({kind})"), registry.name_of(codec_id), *sums)
            for (kind, codec_id), sums in usage.items()
        ],
    )
    return facts, index


def has_bundles(index: Index) -> bool:
    """Whether some tracks were compressed again, so that their sizes overstate what they take."""
    rows = map(index.table.row, range(index.table.chunk_count))
    return index.version > 1 and any(row.is_bundled for row in rows)
