"""Measure Zstandard frames without decoding them (RFC 8878, section 3.1.1)."""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, load_word, reverse_bytes

_MAGIC, _MAGIC_SIZE = 0xFD2FB528, 4
_SINGLE_SEGMENT = 0x20  # and no checksum or dictionary, in the low bits of the descriptor
_BLOCK_HEADER_SIZE, _RUN = 3, 1


@kernel
def are_plain_frames(data: Bytes, edges: Ints64, content_edges: Ints64, largest: int) -> int:
    """Whether exactly one frame lies between each two edges, and states that much content.

    `edges[0]` is the start of `data`. An empty frame, or a kind that dnafmt never writes, gives 0.
    """
    for i in range(len(edges) - 1):
        size = content_edges[i + 1] - content_edges[i]
        frame = data[edges[i] - edges[0] : edges[i + 1] - edges[0]]
        if not (0 < size <= largest and _is_plain_frame(frame, size)):
            return 0
    return 1


@helper
def _is_plain_frame(frame: Bytes, content_size: int) -> bool:
    if len(frame) <= _MAGIC_SIZE or _number(frame, 0, _MAGIC_SIZE) != _MAGIC:
        return False
    descriptor = frame[_MAGIC_SIZE]
    width = 1 << (descriptor >> 6)
    if descriptor & 0x3F != _SINGLE_SEGMENT or width > 4:
        return False
    if _number(frame, _MAGIC_SIZE + 1, width) + 256 * (width == 2) != content_size:
        return False
    at, is_last = _MAGIC_SIZE + 1 + width, 0
    while not is_last and at < len(frame):
        header = _number(frame, at, _BLOCK_HEADER_SIZE)
        at += _BLOCK_HEADER_SIZE + (1 if header >> 1 & 3 == _RUN else header >> 3)
        is_last = header & 1
    return is_last == 1 and at == len(frame)


@helper
def _number(data: Bytes, at: int, width: int) -> int:
    return reverse_bytes(load_word(data, at)) & (1 << 8 * width) - 1
