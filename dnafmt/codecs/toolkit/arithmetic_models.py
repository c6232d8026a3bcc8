"""Run a kernel built on the arithmetic coder in either direction."""

from array import array
from collections.abc import Callable
from typing import Any

from dnafmt.buffers import Buffer, allocate

Model = Callable[[Any, Any], int]  # takes the coder's state and the stream; gives the stream's size


def encode_with(model: Model, most_bits: int) -> bytes:
    """Run a model as an encoder. It may make `most_bits` decisions, of at most 12 bits each."""
    stream = allocate(2 * most_bits + 8)
    return bytes(stream[: model(array("q", [0, 0, 0, 0, 0]), stream)])


def decode_with(model: Model, payload: Buffer) -> int:
    return model(array("q", [0, 0, 0, 0, 1]), bytearray(payload))
