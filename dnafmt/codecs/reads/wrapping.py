"""Find the codecs inside payloads that hold wrapped bytes, for the sake of their version."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.reads.mate_table import Form, parse_pointer
from dnafmt.codecs.registry import IDS

_BEFORE_THE_FIRSTS = 5  # bytes of `interleaved`: a phase and a size


def wrapped_codec(codec_id: int, payload: Buffer) -> int:
    """The codec of a block's names. Changes of names are passed over: dnafmt gives them zstd."""
    start: Buffer = b""
    if codec_id == IDS["interleaved"]:
        start = payload[_BEFORE_THE_FIRSTS:]
    elif codec_id == IDS["mated"]:
        pointer, rest = parse_pointer(payload)
        start = b"" if pointer.form == Form.MATED else rest
    return start[0] if start else codec_id
