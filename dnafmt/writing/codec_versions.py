"""The format version that a finished frame needs for what it holds, whether new or copied."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import IDS, version_of
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.chunk_head import BAM_VERSION, ChunkHead

_WRAPPERS = IDS["mated"], IDS["interleaved"]


def version_of_chunk(head: ChunkHead, body: Buffer) -> int:
    if head.shape.content.is_bam:
        return BAM_VERSION
    codec_ids = {track.codec_id for track in head.tracks}
    if not codec_ids.isdisjoint(_WRAPPERS):
        from dnafmt.codecs.reads.wrapping import wrapped_codec

        for track in head.tracks_in(memoryview(body)):
            codec_ids.update(wrapped_codec(track.codec_id, block) for block in track.payloads)
    return version_of(max(codec_ids))


def version_of_shared(entry: SharedEntry, body: Buffer) -> int:
    is_wrapped = entry.kind == SharedKind.READ_NAMES and len(body) > 0
    return version_of(body[0] if is_wrapped else entry.codec_id)
