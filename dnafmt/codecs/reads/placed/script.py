"""A block's script: written from its reads, coded, and decoded."""

from array import array
from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.reads.mate_table import MOST_READS
from dnafmt.codecs.reads.placed.ops import NO_PLACE, OP_SIZE
from dnafmt.codecs.reads.placed.script_model import COUNTERS, code_script
from dnafmt.codecs.shared_data import Frame
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.errors import DamagedError

MOST_BASES = MOST_OPS = 1 << 24  # in a block

_HEAD = Struct("<IIIB")  # the bases, the reads, the ops, and the bits of an address
_NO_MATE = array("q", [NO_PLACE]).tobytes()
_MOST_ADDRESS_BITS = 35
_MOST_DECISIONS = 96  # for an op, beside its bases


class ReadScript(NamedTuple):
    address_bits: int
    bases: int
    ops: memoryview
    literals: memoryview  # packed, each at its own position
    starts: memoryview
    places: memoryview

    @property
    def size(self) -> int:
        return self.ops.nbytes + self.literals.nbytes + self.starts.nbytes + self.places.nbytes


def encode_script(
    ops: memoryview, packed: Buffer, bases: int, reads: int, backbone_size: int, partners: Buffer
) -> bytes:
    """Code a block's ops. `partners` has each mate's place; if empty, a mate is the read before."""
    bits, op_count = max(backbone_size - 1, 0).bit_length(), len(ops) // OP_SIZE
    script = ReadScript(bits, bases, ops, memoryview(bytearray(packed)), *_tables(reads))
    stream = encode_with(_model(script, partners), _MOST_DECISIONS * op_count + 2 * bases)
    return _HEAD.pack(bases, reads, op_count, bits) + stream


def read_count(coded: Buffer) -> int:
    return _parse_head(coded)[1]


def decode_script(coded: Buffer, partners: Buffer = b"") -> ReadScript:
    bases, reads, op_count, bits = _parse_head(coded)
    ops = allocate(8 * OP_SIZE * op_count).cast("q")
    script = ReadScript(bits, bases, ops, allocate(bases // 4 + 1), *_tables(reads))
    decode_with(_model(script, partners), memoryview(coded)[_HEAD.size :])
    return script


def places_in_table(frame: Frame) -> bytes:
    return offered_places(decode_script(frame.body).places, frame.entry.length)


def offered_places(places: memoryview, count: int) -> bytes:
    """The places that a block offers to its mates: those of its last `count` reads."""
    if count > len(places):
        raise DamagedError("a shared block of reads has fewer than it states")
    return places[len(places) - count :].tobytes()


def mates_places(parts: Iterable[bytes], skip: int, count: int) -> bytes:
    """The place of the mate of each of `count` reads."""
    places = (_NO_MATE * -skip + b"".join(parts)[8 * max(skip, 0) :])[: 8 * count]
    return places + _NO_MATE * (count - len(places) // 8)


def _parse_head(coded: Buffer) -> tuple[int, int, int, int]:
    if len(coded) < _HEAD.size:
        raise DamagedError("a script of reads is cut short")
    bases, reads, op_count, bits = _HEAD.unpack_from(coded)
    if not (
        bases <= MOST_BASES
        and 0 < reads <= MOST_READS
        and reads <= op_count <= min(2 * bases + reads, MOST_OPS)
        and bits <= _MOST_ADDRESS_BITS
    ):
        raise DamagedError("a script of reads is outside the format's limits")
    return bases, reads, op_count, bits


def _tables(reads: int) -> tuple[memoryview, memoryview]:
    return memoryview(array("I", bytes(4 * reads + 4))), memoryview(array("q", bytes(8 * reads)))


def _model(script: ReadScript, partners: Buffer) -> Model:
    arguments = bytearray(4 * COUNTERS), *script[:2], partners, *script[2:]
    return lambda state, stream: code_script(state, stream, *arguments)
