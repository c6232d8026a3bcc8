"""Buffers: their items and parts, each checked."""

import operator

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dnafmt.native import primitives
from dnafmt.native.lowering.basis import (
    BYTES,
    I8,
    I32,
    I64,
    INT,
    LANE_VECTOR,
    NOTHING,
    OUT_OF_BOUNDS,
    POINTER,
    Builder,
    Span,
    Value,
    call,
    holds,
    lowers,
    parts_of,
    stop_unless,
    uninitialised,
)
from dnafmt.native.primitives import LANES, LOCAL_SIZE


def _item(builder: Builder, span: Value, index: Value) -> Value:
    data, size = parts_of(builder, span)
    stop_unless(builder, builder.icmp_unsigned("<", index, size), OUT_OF_BOUNDS)
    return builder.gep(data, [index])


def _get_item(builder: Builder, span: Value, index: Value) -> Value:
    return builder.zext(builder.load(_item(builder, span, index), align=1), I64)


def _set_item(builder: Builder, span: Value, index: Value, value: Value) -> None:
    pointer = _item(builder, span, index)
    builder.store(builder.trunc(value, pointer.type.pointee), pointer, align=1)


def _get_slice(builder: Builder, span: Value, bounds: Value) -> Value:
    """`span[start:stop]`. As in Python `stop` is clipped; a start past it is an error."""
    data, size = parts_of(builder, span)
    start, stop = parts_of(builder, bounds)
    stop = builder.select(builder.icmp_signed("<", stop, size), stop, size)
    ordered = builder.and_(
        builder.icmp_signed(">=", start, I64(0)), builder.icmp_signed("<=", start, stop)
    )
    stop_unless(builder, ordered, OUT_OF_BOUNDS)
    moved = builder.insert_value(span, builder.gep(data, [start]), 0)
    return builder.insert_value(moved, builder.sub(stop, start), 1)


@lowers(primitives.whole, BYTES, BYTES, INT, INT)
def _whole(builder: Builder, span: Value, at: Value, count: Value) -> Value:
    data, size = parts_of(builder, span)
    stop_unless(builder, holds(builder, size, at, count), OUT_OF_BOUNDS)
    return cgutils.make_anonymous_struct(builder, [builder.gep(data, [at]), count])


for _span in (Span(8), Span(32), Span(64)):
    lowers(len, INT, _span)(lambda builder, span: builder.extract_value(span, 1))
    lowers(operator.getitem, INT, _span, INT)(_get_item)
    lowers(operator.getitem, _span, _span, types.slice2_type)(_get_slice)
    lowers(operator.setitem, NOTHING, _span, INT, INT)(_set_item)


@lowers(primitives.read_at, INT, INT, INT, BYTES)
def _read_at(builder: Builder, file: Value, offset: Value, span: Value) -> Value:
    return call(builder, "pread", I64, [builder.trunc(file, I32), *parts_of(builder, span), offset])


@lowers(primitives.local_bytes, BYTES)
def _local_bytes(builder: Builder) -> Value:
    memory = uninitialised(builder, ir.ArrayType(LANE_VECTOR, LOCAL_SIZE // LANES))
    parts = [builder.bitcast(memory, POINTER), I64(LOCAL_SIZE)]
    return cgutils.make_anonymous_struct(builder, parts)


@lowers(primitives.prefetch, NOTHING, BYTES, INT)
@lowers(primitives.prefetch, NOTHING, Span(32), INT)
@lowers(primitives.prefetch, NOTHING, Span(64), INT)
def _prefetch(builder: Builder, span: Value, index: Value) -> None:
    address = builder.bitcast(builder.gep(parts_of(builder, span)[0], [index]), I8.as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, I32, I32, I32])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(hint, [address, I32(0), I32(3), I32(1)])  # to read, into every level, data
