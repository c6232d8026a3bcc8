"""Append by writing a new archive that begins with the old one's frames.

That costs a copy, but leaves nothing dead, and lets a stage join its last frames with the new ones.
The frames are checked on the way, and are not decoded.
"""

from bisect import bisect_left
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.container.chunk_head import pack_chunk
from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.index import Index
from dnafmt.errors import located
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import shared_data
from dnafmt.reading.walk import Walk, read_header
from dnafmt.storage.base import Source
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation
from dnafmt.tracks.model import Content, Shape
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.name_indexer import records_in

if TYPE_CHECKING:
    from dnafmt.writing.recoder import Recoder

_MOST_REWRITTEN = 1 << 26  # bytes at the archive's end


class Copied(NamedTuple):
    last: Shape | None  # of the last chunk copied
    text_size: int  # of the chunks copied
    rest: bytes  # the text after them, which is to be written again
    awaits_fasta: bool  # whether the chunks copied are GFF's features, and no more


def size_to_copy(index: Index, name: str | None) -> int:
    """How much of the text stays in its chunks.

    A text that is carried on may have stopped within a read, or before it showed what it is.
    """
    offsets = index.table.text_offsets
    return offsets[-1] if name is not None else offsets[-2] if offsets[-1] >= SAMPLE_SIZE else 0


def copy_archive(
    source: Source, index: Index, assembler: Assembler, recoder: "Recoder | None", name: str | None
) -> Copied:
    """`name` is as for `Encoder.adopt`. A stage may take the last shared frames back."""
    shared, last, done = shared_data(index, source), None, 0
    assembler.version = max(assembler.version, index.version)
    if not index.members and name is not None and index.table.chunk_count:
        assembler.announce_member(name, 0)
    to_copy, seen = len(shared.entries), 0
    if recoder:
        offsets_of_shared = [reference.offset for reference, _ in index.shared_rows]
        with located(source.name):
            to_copy = recoder.stage.adopt(
                shared, bisect_left(offsets_of_shared, index.end - _MOST_REWRITTEN)
            )

    def copy_shared(entry: SharedEntry, body: Buffer) -> None:
        nonlocal seen
        seen += 1
        if seen <= to_copy:
            assembler.add_shared(entry, body)

    def copy_member(member: str) -> None:
        assembler.announce_member(member, done)

    kept, rest, start = size_to_copy(index, name), bytearray(), bytearray()
    with source.stream() as stream:
        version = read_header(stream, index)
        for chunk in Walk(stream, version, index, shared, 0, copy_shared, copy_member):
            if chunk.head.text_offset >= kept:
                rest += _text_of(chunk)
                continue
            with located(chunk.place):
                add = recoder.hold if recoder and seen > to_copy else assembler.add
                add(_as_encoded(chunk))
            last, done = chunk.head.shape, done + chunk.head.shape.text_size
            if name is None and last.content == Content.OPAQUE and len(start) < SAMPLE_SIZE:
                start += _text_of(chunk)
    is_opaque = last is not None and last.content == Content.OPAQUE
    sample = bytes(start[:SAMPLE_SIZE] + rest[:SAMPLE_SIZE])[:SAMPLE_SIZE]
    return Copied(last, done, bytes(rest), is_opaque and is_annotation(sample))


def _text_of(chunk: StoredChunk) -> memoryview:
    return chunk.decode(memoryview(bytearray(chunk.head.shape.text_size)))


def _as_encoded(chunk: StoredChunk) -> EncodedChunk:
    (offset, checksum, shape, _), envelope = chunk.head, chunk.envelope
    chunk.check_pages()
    if envelope:
        body = bytes(chunk.body)
        frame = pack_frame(FrameType.CHUNK, envelope.head, body, envelope.prefix.page_bits)
    else:
        frame = pack_chunk(offset, checksum, shape, chunk.head.tracks_in(chunk.body))
    return EncodedChunk(shape, frame, *records_in(chunk.head, chunk.shared, chunk.read))
