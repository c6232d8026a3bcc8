"""Decode an archive on workers in other processes."""

import functools
from functools import partial

from dnafmt.buffers import scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.codecs.stage import Task
from dnafmt.container.file_header import HEADER_SIZE
from dnafmt.container.index import Index
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import (
    check_frames,
    read_chunk,
    read_index,
    shared_before,
    shared_data,
)
from dnafmt.storage.portable import Portable
from dnafmt.tracks.model import Content

Result = tuple[bytes, Content, int]  # the text, if it is wanted, what it is, and its size


def task_by_range(archive: Portable, number: int, *, keep_text: bool) -> Task[Result]:
    """The worker reads the chunk itself, and checks the frames between it and the next."""
    return partial(_decode_own, archive, number, keep_text=keep_text)


def task_by_value(chunk: StoredChunk, *, keep_text: bool) -> Task[Result]:
    """A task that carries its chunk's bytes, for a chunk that only this process can read."""
    if chunk.shared.entries:  # too much to send with each chunk, so it is decoded here
        return partial(_given, _decode(chunk, keep_text=keep_text))
    bases = None if chunk.bases is None else bytes(chunk.bases)
    chunk = chunk._replace(body=bytes(chunk.body), shared=Shared(), bases=bases)
    return partial(_decode, chunk, keep_text=keep_text)


@functools.lru_cache(maxsize=1)
def _opened(archive: Portable) -> tuple[Index, Shared]:
    index, tail = read_index(archive.open())
    return index, shared_data(index, tail)


def _decode_own(archive: Portable, number: int, *, keep_text: bool) -> Result:
    source, (index, shared) = archive.open(), _opened(archive)
    row, table = index.table.row(number), index.table
    following = (
        table.row(number + 1).frame_offset
        if number + 1 < table.chunk_count
        else index.reference.offset
    )
    if not number:
        check_frames(source, HEADER_SIZE, row.frame_offset, index)
    if following != row.frame_offset:  # not in the same bundle
        check_frames(source, row.frame_offset + row.frame_size, following, index)
    shared = shared_before(index, shared, row.frame_offset)
    return _decode(read_chunk(source, table, number, shared), keep_text=keep_text)


def _decode(chunk: StoredChunk, *, keep_text: bool) -> Result:
    text = chunk.decode(scratch("text", chunk.head.shape.text_size))
    return bytes(text) if keep_text else b"", chunk.head.shape.content, len(text)


def _given(result: Result) -> Result:
    return result
