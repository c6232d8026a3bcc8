"""Integers and lane masks."""

from llvmlite import ir

from dnafmt.native import primitives
from dnafmt.native.lowering.basis import I1, I64, INT, Builder, Value, lowers
from dnafmt.native.primitives import LANES


@lowers(primitives.bit_length, INT, INT)
def _bit_length(builder: Builder, value: Value) -> Value:
    return builder.sub(I64(64), builder.ctlz(value, I1(0)))


@lowers(primitives.reverse_bits, INT, INT)
def _reverse_bits(builder: Builder, value: Value) -> Value:
    return builder.bitreverse(value)


@lowers(primitives.reverse_bytes, INT, INT)
def _reverse_bytes(builder: Builder, value: Value) -> Value:
    return builder.bswap(value)


@lowers(primitives.first_lanes, INT, INT)
def _first_lanes(builder: Builder, count: Value) -> Value:
    some = builder.not_(builder.shl(I64(-1), count))
    return builder.select(builder.icmp_unsigned("<", count, I64(LANES)), some, I64(-1))


@lowers(primitives.first_lane, INT, INT)
def _first_lane(builder: Builder, mask: Value) -> Value:
    return builder.cttz(mask, I1(0))


@lowers(primitives.without_first, INT, INT)
def _without_first(builder: Builder, mask: Value) -> Value:
    return builder.and_(mask, builder.sub(mask, I64(1)))


@lowers(primitives.lane_count, INT, INT)
def _lane_count(builder: Builder, mask: Value) -> Value:
    return builder.ctpop(mask)


@lowers(primitives.plus, INT, INT, INT)
def _plus(builder: Builder, left: Value, right: Value) -> Value:
    return builder.add(left, right)


@lowers(primitives.times, INT, INT, INT)
def _times(builder: Builder, left: Value, right: Value) -> Value:
    return builder.mul(left, right)


@lowers(primitives.top_bits, INT, INT, INT)
def _top_bits(builder: Builder, value: Value, count: Value) -> Value:
    return builder.lshr(value, builder.sub(I64(64), count))


@lowers(primitives.high_product, INT, INT, INT)
def _high_product(builder: Builder, left: Value, right: Value) -> Value:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), I64)
