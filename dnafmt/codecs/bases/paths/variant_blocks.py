"""Variant blocks, and the frames that each hold those of some neighbouring windows."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.haplotype_copying import KEY_LENGTHS, PLAN_STEP, plan_copies
from dnafmt.codecs.bases.paths.variant_model import COUNTERS, code_steps
from dnafmt.codecs.bases.paths.variants import MOST_BACKBONE, WINDOW
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError, expect

MOST_VARIANTS = 1 << 24  # in a variant block

_FRAME_SIZE = 1 << 16  # about what a request brings in the time of its round trip
_MOST_WINDOWS = 1 << 12
_MOST_DECISIONS = 96  # for a variant
_TABLE_SIZE = Struct("<I")
_COLUMNS = 4


class VariantBlock(NamedTuple):
    variants: memoryview
    starts: "array[int]"

    def path(self, number: int) -> memoryview:
        if not 0 <= number < len(self.starts) - 1:
            raise DamagedError(
                f"a variant block of {len(self.starts) - 1} paths has no path {number}"
            )
        return self.variants[self.starts[number] : self.starts[number + 1]]

    @property
    def size(self) -> int:
        return self.variants.nbytes + 4 * len(self.starts)


class CodedVariantBlock(NamedTuple):
    window: int
    path_count: int
    variant_count: int
    stream: Buffer

    def decode(self) -> VariantBlock:
        variants = memoryview(bytearray(8 * self.variant_count)).cast("q")
        block = VariantBlock(variants, array("I", bytes(4 * self.path_count + 4)))
        decode_with(_model(self.window, block, b"", b""), self.stream)
        return block


def encode_variant_block(window: int, paths: Sequence[bytes]) -> CodedVariantBlock:
    starts = array("I", accumulate((len(path) // 8 for path in paths), initial=0))
    block, count = (
        VariantBlock(memoryview(bytearray().join(paths)).cast("q"), starts),
        starts[-1],
    )
    owners, plan = bytearray(4 * count), allocate(4 * PLAN_STEP * count).cast("I")
    latest, earlier = bytearray(8 << count.bit_length()), bytearray(4 * KEY_LENGTHS * count)
    plan = plan[: plan_copies(*block, owners, latest, earlier, plan)]
    stream = encode_with(_model(window, block, plan, owners), _MOST_DECISIONS * count)
    return CodedVariantBlock(window, len(paths), count, stream)


def _model(window: int, block: VariantBlock, plan: Buffer, owners: Buffer) -> Model:
    arguments = bytearray(4 * COUNTERS), window * WINDOW, *block, plan, owners
    return lambda state, stream: code_steps(state, stream, *arguments)


def pack_frames(blocks: Iterable[CodedVariantBlock]) -> Iterator[tuple[range, bytes]]:
    """Each frame's windows and body, for variant blocks in the order of their windows."""
    gathered: list[CodedVariantBlock] = []
    size = 0
    for block in blocks:
        if gathered and (size >= _FRAME_SIZE or block.window - gathered[0].window >= _MOST_WINDOWS):
            yield _pack_frame(gathered)
            gathered, size = [], 0
        gathered.append(block)
        size += len(block.stream)
    if gathered:
        yield _pack_frame(gathered)


def _pack_frame(blocks: list[CodedVariantBlock]) -> tuple[range, bytes]:
    windows = range(blocks[0].window, blocks[-1].window + 1)
    rows = (
        (p.window - windows.start, p.path_count, p.variant_count, len(p.stream)) for p in blocks
    )
    return windows, _frame_body(chain.from_iterable(rows), (p.stream for p in blocks))


def _frame_body(cells: Iterable[int], streams: Iterable[Buffer]) -> bytes:
    table = pack_numbers(cells)
    return b"".join([_TABLE_SIZE.pack(len(table)), table, *streams])


def readable_variant_blocks(read: Callable[[int, int], Buffer]) -> bytes:
    """A damaged frame's body, less the variant blocks for which `read` raises DamagedError."""
    size = int.from_bytes(read(0, _TABLE_SIZE.size), "little")
    numbers, at = parse_numbers(read(_TABLE_SIZE.size, size)), _TABLE_SIZE.size + size
    kept, streams = list[int](), []
    for row in range(0, len(numbers) - _COLUMNS + 1, _COLUMNS):
        size = numbers[row + _COLUMNS - 1]
        with suppress(DamagedError):
            streams.append(read(at, size))
            kept += numbers[row : row + _COLUMNS]
        at += size
    return _frame_body(kept, streams)


def parse_frame(windows: range, body: Buffer) -> dict[int, CodedVariantBlock]:
    """The variant blocks in a frame, by window."""
    at = _TABLE_SIZE.size + int.from_bytes(body[: _TABLE_SIZE.size], "little")
    numbers = parse_numbers(body[_TABLE_SIZE.size : at])
    if len(numbers) % _COLUMNS or windows.stop * WINDOW > MOST_BACKBONE:
        raise DamagedError("the table of variant blocks is malformed")
    blocks, last = {}, -1
    for row in range(0, len(numbers), _COLUMNS):
        offset, paths, variants, size = numbers[row : row + _COLUMNS]
        if (
            not (last < offset < len(windows) and 0 < paths <= variants <= MOST_VARIANTS)
            or size < 0
        ):
            raise DamagedError("a variant block is outside the format's limits")
        window = windows[offset]
        blocks[window] = CodedVariantBlock(
            window, paths, variants, memoryview(body)[at : at + size]
        )
        at, last = at + size, offset
    expect("the size of the variant blocks", at, len(body))
    return blocks
