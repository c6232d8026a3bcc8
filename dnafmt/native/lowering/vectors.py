"""Vectors, in generic operations that LLVM turns into AVX-512, AVX2, SSE2 or NEON."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from dnafmt.native import primitives
from dnafmt.native.lowering.basis import (
    BYTES,
    I1,
    I8,
    I32,
    I64,
    INT,
    LANE_VECTOR,
    NOTHING,
    OUT_OF_BOUNDS,
    VECTOR,
    Builder,
    Emitter,
    Value,
    holds,
    lowers,
    parts_of,
    stop_unless,
    uninitialised,
)
from dnafmt.native.primitives import LANES

_WORDS = ir.VectorType(I64, LANES // 8)
_MASK = ir.VectorType(I1, LANES)
_PACKED = ir.VectorType(I8, LANES // 4)
_WORD = ir.VectorType(I8, 8)


def _room(builder: Builder, size: Value, at: Value) -> Value:
    stop_unless(builder, builder.icmp_unsigned("<=", at, size), OUT_OF_BOUNDS)
    return builder.sub(size, at)


def _load_clipped(builder: Builder, span: Value, at: Value, kind: Any) -> Value:
    data, size = parts_of(builder, span)
    address, fits = builder.gep(data, [at]), holds(builder, size, at, I64(kind.count))
    result, padded = cgutils.alloca_once(builder, kind), uninitialised(builder, kind)
    with builder.if_else(fits, likely=True) as (whole, clipped):
        with whole:
            builder.store(
                builder.load(builder.bitcast(address, kind.as_pointer()), align=1), result
            )
        with clipped:
            builder.store(kind(None), padded)
            cgutils.raw_memcpy(builder, padded, address, _room(builder, size, at), 1)
            builder.store(builder.load(padded), result)
    return builder.load(result)


@lowers(primitives.store, NOTHING, BYTES, INT, VECTOR)
def _store_clipped(builder: Builder, span: Value, at: Value, vector: Value) -> None:
    data, size = parts_of(builder, span)
    address, fits = builder.gep(data, [at]), holds(builder, size, at, I64(vector.type.count))
    with builder.if_else(fits, likely=True) as (whole, clipped):
        with whole:
            builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)
        with clipped:
            spare = uninitialised(builder, vector.type)
            builder.store(vector, spare)
            cgutils.raw_memcpy(builder, address, spare, _room(builder, size, at), 1)


@lowers(primitives.load, VECTOR, BYTES, INT)
def _load(builder: Builder, span: Value, at: Value) -> Value:
    return _load_clipped(builder, span, at, LANE_VECTOR)


def _shuffle(builder: Builder, vector: Value, lanes: list[int]) -> Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(I32, len(lanes))(lanes))


def _repeating(*pattern: int) -> Value:
    return LANE_VECTOR(list(pattern) * (LANES // len(pattern)))


@lowers(primitives.splat, VECTOR, INT)
def _splat(builder: Builder, byte: Value) -> Value:
    first = builder.insert_element(LANE_VECTOR(None), builder.trunc(byte, I8), I32(0))
    return _shuffle(builder, first, [0] * LANES)


@lowers(primitives.same, INT, VECTOR, VECTOR)
def _same(builder: Builder, left: Value, right: Value) -> Value:
    return builder.bitcast(builder.icmp_unsigned("==", left, right), I64)


@lowers(primitives.equal, INT, VECTOR, INT)
def _equal(builder: Builder, vector: Value, byte: Value) -> Value:
    return _same(builder, vector, _splat(builder, byte))


@lowers(primitives.within, INT, VECTOR, INT, INT)
def _within(builder: Builder, vector: Value, low: Value, high: Value) -> Value:
    above_low = builder.sub(vector, _splat(builder, low))
    width = _splat(builder, builder.sub(high, low))
    return builder.bitcast(builder.icmp_unsigned("<=", above_low, width), I64)


@lowers(primitives.flip, VECTOR, VECTOR, INT, INT)
def _flip(builder: Builder, vector: Value, lanes: Value, bits: Value) -> Value:
    flipped = builder.xor(vector, _splat(builder, bits))
    return builder.select(builder.bitcast(lanes, _MASK), flipped, vector)


@lowers(primitives.mirror, VECTOR, VECTOR)
def _mirror(builder: Builder, vector: Value) -> Value:
    return _shuffle(builder, vector, list(reversed(range(LANES))))


@lowers(primitives.fold, VECTOR, VECTOR, INT, INT)
def _fold(builder: Builder, vector: Value, near: Value, far: Value) -> Value:
    return builder.xor(*(builder.lshr(vector, _splat(builder, bits)) for bits in (near, far)))


@lowers(primitives.store_two_bits, NOTHING, BYTES, INT, VECTOR)
def _store_two_bits(builder: Builder, span: Value, at: Value, vector: Value) -> None:
    quads = ir.VectorType(I32, LANES // 4)

    def each(value: int) -> Value:
        return quads([value] * quads.count)

    codes = builder.and_(builder.bitcast(vector, quads), each(0x03030303))
    # The product gathers a quad's four codes in its top byte, with no carries between them.
    gathered = builder.lshr(builder.mul(codes, each(0x40100401)), each(24))
    _store_clipped(builder, span, at, builder.trunc(gathered, _PACKED))


@lowers(primitives.load_two_bits, VECTOR, BYTES, INT, INT)
def _load_two_bits(builder: Builder, span: Value, at: Value, choices: Value) -> Value:
    packed = _load_clipped(builder, span, at, _PACKED)
    spread = _shuffle(builder, packed, [lane // 4 for lane in range(LANES)])
    high, low = (
        builder.icmp_unsigned("!=", builder.and_(spread, bits), _repeating(0))
        for bits in (_repeating(128, 32, 8, 2), _repeating(64, 16, 4, 1))
    )
    a, b, c, d = (_splat(builder, builder.lshr(choices, I64(8 * i))) for i in range(4))
    return builder.select(high, builder.select(low, d, c), builder.select(low, b, a))


@lowers(primitives.load_word, INT, BYTES, INT)
def _load_word(builder: Builder, span: Value, at: Value) -> Value:
    return builder.bswap(builder.bitcast(_load_clipped(builder, span, at, _WORD), I64))


@lowers(primitives.store_word, NOTHING, BYTES, INT, INT)
def _store_word(builder: Builder, span: Value, at: Value, word: Value) -> None:
    _store_clipped(builder, span, at, builder.bitcast(builder.bswap(word), _WORD))


@lowers(primitives.word_of, INT, VECTOR, INT)
def _word_of(builder: Builder, vector: Value, number: Value) -> Value:
    return builder.extract_element(builder.bitcast(vector, _WORDS), builder.and_(number, I64(7)))


def _on_words(function: Any, *parameters: Any) -> Callable[[Emitter], Emitter]:
    """As `lowers`, for an emitter that takes and gives vectors of words. A number fills one."""

    def as_words(builder: Builder, value: Value) -> Value:
        if value.type == LANE_VECTOR:
            return builder.bitcast(value, _WORDS)
        return _shuffle(builder, builder.insert_element(_WORDS(None), value, I32(0)), [0] * 8)

    def register(emit: Emitter) -> Emitter:
        @lowers(function, VECTOR, *parameters)
        def emit_on_lanes(builder: Builder, *values: Value) -> Value:
            words = emit(builder, *(as_words(builder, value) for value in values))
            return builder.bitcast(words, LANE_VECTOR)

        return emit

    return register


_on_words(primitives.xor_words, VECTOR, VECTOR)(ir.IRBuilder.xor)
_on_words(primitives.add_words, VECTOR, VECTOR)(ir.IRBuilder.add)
_on_words(primitives.shift_words, VECTOR, INT)(ir.IRBuilder.lshr)
_on_words(primitives.scale_words, VECTOR, INT)(ir.IRBuilder.mul)


@_on_words(primitives.multiply_halves, VECTOR)
def _multiply_halves(builder: Builder, words: Value) -> Value:
    low = builder.and_(words, _WORDS([0xFFFF_FFFF] * 8))
    return builder.mul(builder.lshr(words, _WORDS([32] * 8)), low)


@_on_words(primitives.swap_words, VECTOR)
def _swap_words(builder: Builder, words: Value) -> Value:
    return _shuffle(builder, words, [number ^ 1 for number in range(8)])
