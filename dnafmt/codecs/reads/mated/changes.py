"""Names as changes of their mates' names.

A **rule** says which words have a 1 for a 2, or a 2 for a 1, at their start or end. What the rule
does not foresee is spelt out, so any names can be told as changes of any others.
"""

from array import array
from struct import Struct

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs import registry
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import SharingCodec
from dnafmt.codecs.reads.mated import name_lines
from dnafmt.errors import DamagedError

MOST_NAME_BYTES = 1 << 24  # in a block

_WRAPPER, _RULE = Struct("<BI"), Struct("<H")


def keys_of(names: Buffer) -> "array[int]":
    """For each line, a hash that mates share."""
    keys = array("q", bytes(8 * bytes(names).count(b"\n")))
    name_lines.hash_names(names, keys)
    return keys


def wrap(codec_id: int, count: int, payload: Buffer) -> bytes:
    return _WRAPPER.pack(codec_id, count) + payload


def unwrap(wrapped: Buffer, most: int = MOST_NAME_BYTES) -> memoryview:
    if len(wrapped) < _WRAPPER.size:
        raise DamagedError("a block of names is cut short")
    codec_id, count = _WRAPPER.unpack_from(wrapped)
    codec = registry.by_id(codec_id)
    is_plain = not isinstance(codec, SharingCodec) and codec.name != "interleaved"
    if not (codec.takes_any_bytes and is_plain and count <= most):
        raise DamagedError("a block of names is outside the format's limits")
    out = memoryview(bytearray(count))
    codec.decode(memoryview(wrapped)[_WRAPPER.size :], out)
    return out


def encode_changes(names: Buffer, mates: Buffer) -> bytes:
    """Code lines of names as changes of their mates'. Those with no mate change an empty name."""
    rule, rest = name_lines.find_rule(names, mates), allocate(2 * len(names))
    predicted = bytearray(mates)
    name_lines.follow_rule(predicted, rule)
    rest = rest[: name_lines.subtract(names, predicted, rest)]
    return _RULE.pack(rule) + wrap(registry.IDS[Zstd.name], len(rest), Zstd(6).encode(rest))


def apply_changes(changes: Buffer, mates: Buffer, out: memoryview) -> None:
    """Fill `out` with the names that these changes make of their mates' names."""
    rest, predicted = unwrap(memoryview(changes)[_RULE.size :], 2 * len(out)), bytearray(mates)
    name_lines.follow_rule(predicted, _RULE.unpack_from(changes)[0])
    name_lines.restore(rest, predicted, out)
