"""Take an archive apart, and put it together with right checksums around wrong contents."""

from dnafmt.container.frame import FrameType, pack_frame, parse_envelope, parse_prefix
from dnafmt.container.header import HEADER_SIZE


def frames_of(archive):
    """Each frame's offset, envelope and body."""
    offset, frames = HEADER_SIZE, []
    while offset < len(archive):
        prefix = parse_prefix(archive[offset:])
        body = archive[offset + prefix.envelope_size : offset + prefix.frame_size]
        frames.append((offset, parse_envelope(prefix, archive[offset:]), body))
        offset += prefix.frame_size
    return frames


def frame_bytes(type_, head, body=b"", page_bits=16):
    return b"".join(pack_frame(type_, head, body, page_bits))


def with_first_chunk(archive, change):
    """`archive`, with `change(head, body)` applied in place to its first chunk and resealed."""
    offset, envelope, body = next(
        f for f in frames_of(archive) if f[1].prefix.type == FrameType.CHUNK
    )
    head, body = bytearray(envelope.head), bytearray(body)
    change(head, body)
    frame = frame_bytes(FrameType.CHUNK, bytes(head), body, envelope.prefix.page_bits)
    return archive[:offset] + frame + archive[offset + envelope.prefix.frame_size :]
