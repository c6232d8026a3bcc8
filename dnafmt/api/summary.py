"""`info`: what an archive holds, and what each of its files costs."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from dnafmt.codecs import registry
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.index import SHARED_USAGE, Index, IndexSection, parse_usage
from dnafmt.container.members import Member
from dnafmt.errors import located
from dnafmt.parity import parity_of
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Source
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
    Content.BAM_PLAIN: "BAM",
    Content.BAM: "BAM",
}


class TrackInfo(NamedTuple):
    """One kind of track under one codec, summed over the chunks.

    `size` is what the codec made. Small chunks may be compressed again, and then take less.
    """

    track: str
    codec: str
    symbols: int
    size: int


class FileInfo(NamedTuple):
    """One file in an archive. Sizes are in bytes, and what the archive does not know is None.

    `file_size` is the size that it came with, before it was unpacked. `stored_size` is its share of
    the archive, with its part of what several files have in common.
    """

    name: str | None
    file_size: int | None
    text_size: int
    stored_size: int
    records: int
    bases: int


class OriginalInfo(NamedTuple):
    """A compressed file that is kept exactly. `name` is empty if it came with none.

    `member` is the name of its text, in a collection. `md5` is as `md5sum` prints it, and
    `recipes_size` is the bytes that were added to restore it.
    """

    name: str
    member: str | None
    size: int
    md5: str
    recipes_size: int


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
    files: list[FileInfo] | None = None
    originals: Sequence[OriginalInfo] = ()
    parity: int = 0  # a percentage


def info(src: Place, *, members: bool = False, storage_options: Options = None) -> Info:
    """Return an `Info` for the archive `src`: a path, a URL or a binary file.

    Only the index is read. With `members`, `files` lists each file and what it costs, for which a
    little of each may be read too. `storage_options` go to fsspec. Raises OSError if the file
    cannot be read, UnsupportedError if it is no archive, and DamagedError if what is read is
    damaged.
    """
    return describe(src, storage_options, members=members)[0]


def describe(src: Place, options: Options, *, members: bool) -> tuple[Info, Index]:
    with open_source(src, options) as source:
        index, _ = read_index(source)
        files = _files_in(source, index) if members else None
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
        files=files,
        originals=[
            OriginalInfo(
                row.path(member) if member else row.name,
                member or None,
                row.size,
                row.md5.hex(),
                row.recipes_size,
            )
            for member, row in index.originals.items()
        ],
        parity=parity_of(index),
    )
    return facts, index


def _files_in(source: Source, index: Index) -> list[FileInfo]:
    from dnafmt.container.file_sizes import ONLY_FILE
    from dnafmt.reading.member_costs import member_costs

    table, files = index.table, []
    with located(source.name):
        file_sizes, kept_name = index.catalogue().file_sizes, index.own_name()
    # A single file is called what `decompress` would call it.
    own_name = kept_name or (source.address and os.path.basename(source.name).removesuffix(".dnx"))
    members = index.members or [Member(ONLY_FILE, range(table.chunk_count))]
    for (name, chunks), cost in zip(members, member_costs(source, index), strict=True):
        text_size, records, bases = (
            sums[chunks.stop] - sums[chunks.start]
            for sums in (table.text_offsets, table.first_records, table.letter_offsets)
        )
        file_size = file_sizes.get(name, text_size)
        files.append(FileInfo(name or own_name, file_size, text_size, cost, records, bases))
    return files


def has_bundles(index: Index) -> bool:
    """Whether some tracks were compressed again, so that their sizes overstate what they take."""
    rows = map(index.table.row, range(index.table.chunk_count))
    return index.version > 1 and any(row.is_bundled for row in rows)
