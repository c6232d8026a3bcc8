"""The `long` codec: a block's payload, from its marked bases and back."""

from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.family import (
    FamilyCodec,
    UsableFamily,
    family_in,
    number_size,
)
from dnafmt.codecs.bases.paths.variants import MOST_BACKBONE, all_strips
from dnafmt.codecs.protocol import DecodedBlock, OpenBlock
from dnafmt.codecs.reads.long import edit_model, segment_model
from dnafmt.codecs.reads.long.marks import ADDRESS, LETTERS, SEGMENT_SIZE, SHORTEST, SPAN
from dnafmt.codecs.reads.placed.replaying import copy_backbone
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.codecs.toolkit.mixer import odds_tables
from dnafmt.codecs.toolkit.numbers import pack_numbers
from dnafmt.codecs.toolkit.packing import unpack
from dnafmt.errors import DamagedError
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes

LARGEST_BLOCK = 1 << 24
# The bits of the thorough model's table, or 0; those of an address; the segments, and their size.
_HEAD = Struct("<BBII")
_MOST_TABLE_BITS = 23
_BITS_PER_SEGMENT, _BITS_PER_BASE = 256, 8  # the most decisions


class Long(FamilyCodec):
    name = "long"

    def decoding_memory(self, count: int) -> int:
        return 5 * count + (4 << table_bits(count))

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        number = self.unit_of(payload).number
        backbone = _StoredBackbone(lambda: family_in(self.shared, number))
        return DecodedBlock(memoryview(decode_block(payload, count, backbone)))


class WholeBackbone(NamedTuple):
    """The writer's backbone."""

    packed: Buffer
    size: int

    def copy(self, segments: memoryview, out: memoryview) -> None:
        _copy_stretches(segments, 0, self.packed, self.size, all_strips(self.size), 0, out)


class _StoredBackbone(NamedTuple):
    family: Callable[[], UsableFamily]

    def copy(self, segments: memoryview, out: memoryview) -> None:
        family, first, at = self.family(), 0, 0
        while first < len(segments):
            first, at, strip = _copy_stretches(segments, first, *family.decoded(), at, out)
            if first < len(segments):
                family.decode_strips(strip, strip + 1, segments[first + SPAN])


def table_bits(count: int) -> int:
    return min(max(count.bit_length() + 1, 12), _MOST_TABLE_BITS)


def encode_block(
    family: int, marked: memoryview, segments: memoryview, backbone: WholeBackbone, bits: int
) -> bytes:
    """With `bits`, use the thorough model, and give it a table of that size."""
    width, count = backbone.size.bit_length(), len(segments) // SEGMENT_SIZE
    places = encode_with(_segment_model(segments, len(marked), width), _BITS_PER_SEGMENT * count)
    edits = encode_with(_edit_model(marked, segments, backbone, bits), _BITS_PER_BASE * len(marked))
    return b"".join(
        [pack_numbers([family]), _HEAD.pack(bits, width, count, len(places)), places, edits]
    )


def decode_block(
    payload: Buffer, size: int, backbone: WholeBackbone | _StoredBackbone
) -> bytearray:
    rest = memoryview(payload)[number_size(payload) :]
    if len(rest) < _HEAD.size:
        raise DamagedError("a block of long reads is cut short")
    (bits, width, count, length), rest = _HEAD.unpack_from(rest), rest[_HEAD.size :]
    is_table_sound = not bits or 12 <= bits <= table_bits(size)
    if not (
        is_table_sound
        and 1 << width <= 2 * MOST_BACKBONE
        and SHORTEST * count <= size <= LARGEST_BLOCK
    ):
        raise DamagedError("a block of long reads is outside the format's limits")
    segments, marked = allocate(8 * SEGMENT_SIZE * count).cast("q"), bytearray(size)
    decode_with(_segment_model(segments, size, width), rest[:length])
    decode_with(_edit_model(memoryview(marked), segments, backbone, bits), rest[length:])
    return marked.translate(LETTERS)


def _segment_model(segments: memoryview, size: int, width: int) -> Model:
    memory = allocate(4 * segment_model.COUNTERS), allocate(8 * segment_model.MEMORY_SIZE)
    return lambda state, stream: segment_model.code_segments(
        state, stream, segments, size, width, *memory
    )


def _edit_model(
    marked: memoryview, segments: memoryview, backbone: WholeBackbone | _StoredBackbone, bits: int
) -> Model:
    template = allocate(sum(segments[SPAN::SEGMENT_SIZE]))
    if segments:
        backbone.copy(segments, packed := allocate(len(template) // 4 + 16))
        unpack(packed, template)
    counters = allocate(4 * (edit_model.QUICK_COUNTERS + (1 << bits)))
    weights, work = (
        bytearray(8 * edit_model.WEIGHTS * bool(bits)),
        bytearray(8 * edit_model.WORK_SIZE),
    )
    stretch, squash = odds_tables() if bits else (b"", b"")
    mixer = stretch, squash, weights, work
    return lambda state, stream: edit_model.code_marked(
        state, stream, segments, template, marked, counters, *mixer
    )


@kernel
def _copy_stretches(
    segments: Ints64, first: int, backbone: Bytes, size: int, ready: Bytes, at: int, out: OutBytes
) -> tuple[int, int, int]:
    """Copy the segments' stretches, until one needs a strip. Return its place, `at` and that."""
    for i in range(first, len(segments), SEGMENT_SIZE):
        address, span = segments[i + ADDRESS], segments[i + SPAN]
        strip = copy_backbone(out, at, backbone, size, ready, address, span)
        if strip >= 0:
            return i, at, strip
        at += span
    return len(segments), at, 0
