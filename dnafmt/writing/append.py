"""Appending writes a new archive that begins with the old one's frames.

That costs a copy, but the old file is never touched, so no crash can harm it, and it works on
object stores. The frames are checked on the way, and are not decoded.
"""

from typing import NamedTuple

from dnafmt.codecs.shared_data import Shared
from dnafmt.container.frame import Envelope, FrameType, PackedFrame, pack_frame
from dnafmt.container.index import Section
from dnafmt.container.members import check_new_name, parse_member_head
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.errors import OptionError, located
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import read_index, shared_data
from dnafmt.reading.walk import Walk, read_header
from dnafmt.storage import Source
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation
from dnafmt.tracks.model import Content, Kind, Shape
from dnafmt.tracks.split import split_as_stated
from dnafmt.tracks.tracks_to_text import ChunkTracks
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import EncodedChunk


class Copied(NamedTuple):
    shared: Shared
    last: Shape | None  # of the last chunk copied
    rest: bytes  # the text after it, which is to be written again
    awaits_fasta: bool  # whether the chunks copied are GFF's features, and no more


def copy_archive(source: Source, assembler: Assembler, name: str | None) -> Copied:
    """`name` is as for `Encoder.adopt`."""
    index, tail = read_index(source)
    shared, last = shared_data(index, tail), None
    if Section.MEMBERS in index.sections:
        if name is None:
            raise OptionError(
                f"{source.name} is a collection, so what is appended needs a member name"
            )
    elif name is not None and index.table.chunk_count:
        check_new_name(name)
        assembler.announce_member(name, 0)
    if Section.DIRECTORY in index.sections or Section.LISTING in index.sections:
        assembler.keep_indexing_reads(index.table.totals.first_record)

    def copy_other(envelope: Envelope, body: memoryview) -> None:
        if envelope.prefix.type == FrameType.SHARED:
            assembler.add_shared(parse_shared_head(envelope.head), body)
        elif envelope.prefix.type == FrameType.MEMBER:
            assembler.announce_member(
                parse_member_head(envelope.head), assembler.totals.text_offset
            )

    # A text that is carried on may have stopped within a read, or before it showed what it is.
    offsets, rest, start = index.table.text_offsets, bytearray(), bytearray()
    kept = offsets[-1] if name is not None else offsets[-2] if offsets[-1] >= SAMPLE_SIZE else 0
    with source.stream() as stream:
        read_header(stream)
        for chunk in Walk(stream, index, shared, 0, copy_other):
            if chunk.head.text_offset >= kept:
                rest += _text_of(chunk)
                continue
            with located(chunk.place):
                assembler.add(_as_encoded(chunk))
            last = chunk.head.shape
            if name is None and last.content == Content.OPAQUE and len(start) < SAMPLE_SIZE:
                start += _text_of(chunk)
    is_opaque = last is not None and last.content == Content.OPAQUE
    sample = bytes(start[:SAMPLE_SIZE] + rest[:SAMPLE_SIZE])[:SAMPLE_SIZE]
    return Copied(shared, last, bytes(rest), is_opaque and is_annotation(sample))


def _text_of(chunk: StoredChunk) -> memoryview:
    return chunk.decode(memoryview(bytearray(chunk.head.shape.text_size)))


def _as_encoded(chunk: StoredChunk) -> EncodedChunk:
    shape, envelope = chunk.head.shape, chunk.envelope
    envelope.check_pages(0, chunk.body)
    frame: PackedFrame = pack_frame(
        FrameType.CHUNK, envelope.head, chunk.body, envelope.prefix.page_bits
    )
    if not shape.content.has_records:
        return EncodedChunk(shape, frame, b"", b"")
    tracks = ChunkTracks(shape, chunk.head.tracks, chunk.shared)
    if tracks.bulk.kind == Kind.TEXT:
        lines = split_as_stated(tracks.bulk.decode(chunk.read), shape)
        return EncodedChunk(shape, frame, *lines.records())
    return EncodedChunk(shape, frame, *tracks.records(chunk.read))
