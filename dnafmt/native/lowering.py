"""The primitives as LLVM IR.

Only generic vector operations appear, which LLVM turns into AVX-512, AVX2, SSE2 or NEON.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.extending import lower_builtin, models, register_model, type_callable, typeof_impl

from dnafmt.native import primitives
from dnafmt.native.primitives import LANES, LOCAL_SIZE, Items, Role

Value = Any  # llvmlite has no type annotations
Builder = Any
Emitter = Callable[..., Value]

# numba's functions return a status, and pass on any that is not their own.
OUT_OF_BOUNDS = -100
MALFORMED = -101
RAISED = -102  # Python has an exception set

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))
POINTER, VOID = I8.as_pointer(), ir.VoidType()
_VECTOR = ir.VectorType(I8, LANES)
_WORDS = ir.VectorType(I64, LANES // 8)
_MASK = ir.VectorType(I1, LANES)
_PACKED = ir.VectorType(I8, LANES // 4)
_WORD = ir.VectorType(I8, 8)
_CLASS_OFFSET = object.__basicsize__ - 8  # the last field of every object's header


class Span(types.Type):  # type: ignore[misc]
    """A buffer inside a kernel: a pointer and a count of items."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"span{bits}")


class _Vector(types.Type):  # type: ignore[misc]
    pass


_vector, _list = _Vector("vector"), types.Opaque("list")
_int, _bytes, _void = types.int64, Span(8), types.void

register_model(Span)(
    lambda manager, span: models.StructModel(
        manager, span, [("data", types.CPointer(types.Integer(f"uint{span.bits}"))), ("size", _int)]
    )
)
register_model(_Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, _VECTOR))
typeof_impl.register(primitives.Table)(lambda _table, _context: _bytes)


@lower_constant(Span)  # type: ignore[untyped-decorator]
def _table(context: Any, builder: Builder, _type: Span, table: bytes) -> Value:
    data = context.insert_const_bytes(builder.module, bytes(table))
    return cgutils.make_anonymous_struct(builder, [data, I64(len(table))])


def type_of(parameter: Items | Role) -> Any:
    if isinstance(parameter, Items):
        return Span(parameter.bits)
    return _list if parameter == Role.LIST else _int


def call(
    builder: Builder,
    name: str,
    result: Any,
    fixed: list[Value],
    variadic: list[Value] | None = None,
) -> Value:
    """Call a function of Python's or of the C library."""
    kind = ir.FunctionType(result, [value.type for value in fixed], var_arg=variadic is not None)
    callee = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(callee, [*fixed, *(variadic or [])])


def _lowers(function: Any, result: Any, *parameters: Any) -> Callable[[Emitter], Emitter]:
    """Register an emitter, called with the builder and the arguments, as `function`'s twin."""

    def register(emit: Emitter) -> Emitter:
        signature = result(*parameters)

        def accepts(actual: Any, formal: Any) -> bool:
            return bool(actual == formal or (formal == _int and isinstance(actual, types.Integer)))

        def typer(*actuals: Any) -> Any:
            fits = len(actuals) == len(parameters) and all(map(accepts, actuals, parameters))
            return signature if fits else None

        def lower(context: Any, builder: Builder, _signature: Any, arguments: list[Value]) -> Value:
            value = emit(builder, *arguments)
            return context.get_dummy_value() if result == _void else value

        # numba binds arguments by the typer's own parameters, so the count must be explicit.
        typers = {
            0: lambda: typer(),
            1: lambda a: typer(a),
            2: lambda a, b: typer(a, b),
            3: lambda a, b, c: typer(a, b, c),
        }
        type_callable(function)(lambda _context: typers[len(parameters)])
        lower_builtin(function, *parameters)(lower)
        return emit

    return register


def _stop_unless(builder: Builder, condition: Value, status: int) -> None:
    with builder.if_then(builder.not_(condition), likely=False):
        builder.ret(I32(status))


def _parts(builder: Builder, span: Value) -> tuple[Value, Value]:
    return builder.extract_value(span, 0), builder.extract_value(span, 1)


def _item(builder: Builder, span: Value, index: Value) -> Value:
    data, size = _parts(builder, span)
    _stop_unless(builder, builder.icmp_unsigned("<", index, size), OUT_OF_BOUNDS)
    return builder.gep(data, [index])


def _get_item(builder: Builder, span: Value, index: Value) -> Value:
    return builder.zext(builder.load(_item(builder, span, index), align=1), I64)


def _set_item(builder: Builder, span: Value, index: Value, value: Value) -> None:
    pointer = _item(builder, span, index)
    builder.store(builder.trunc(value, pointer.type.pointee), pointer, align=1)


def _get_slice(builder: Builder, span: Value, bounds: Value) -> Value:
    """`span[start:stop]`. As in Python `stop` is clipped; a start past it is an error."""
    data, size = _parts(builder, span)
    start, stop = _parts(builder, bounds)
    stop = builder.select(builder.icmp_signed("<", stop, size), stop, size)
    ordered = builder.and_(
        builder.icmp_signed(">=", start, I64(0)), builder.icmp_signed("<=", start, stop)
    )
    _stop_unless(builder, ordered, OUT_OF_BOUNDS)
    moved = builder.insert_value(span, builder.gep(data, [start]), 0)
    return builder.insert_value(moved, builder.sub(stop, start), 1)


@_lowers(primitives.whole, _bytes, _bytes, _int, _int)
def _whole(builder: Builder, span: Value, at: Value, count: Value) -> Value:
    data, size = _parts(builder, span)
    _stop_unless(builder, _holds(builder, size, at, count), OUT_OF_BOUNDS)
    return cgutils.make_anonymous_struct(builder, [builder.gep(data, [at]), count])


def _holds(builder: Builder, size: Value, at: Value, count: Value) -> Value:
    """Whether `count` items from `at` are within `size`. In a loop over `at`, it is one test."""
    is_enough = builder.icmp_unsigned("<=", count, size)
    starts = builder.select(is_enough, builder.add(builder.sub(size, count), I64(1)), I64(0))
    return builder.icmp_unsigned("<", at, starts)


for _span in (Span(8), Span(32), Span(64)):
    _lowers(len, _int, _span)(lambda builder, span: builder.extract_value(span, 1))
    _lowers(operator.getitem, _int, _span, _int)(_get_item)
    _lowers(operator.getitem, _span, _span, types.slice2_type)(_get_slice)
    _lowers(operator.setitem, _void, _span, _int, _int)(_set_item)


@_lowers(primitives.require, _void, types.boolean)
def _require(builder: Builder, condition: Value) -> None:
    _stop_unless(builder, condition, MALFORMED)


def _room(builder: Builder, size: Value, at: Value) -> Value:
    _stop_unless(builder, builder.icmp_unsigned("<=", at, size), OUT_OF_BOUNDS)
    return builder.sub(size, at)


def _load_clipped(builder: Builder, span: Value, at: Value, kind: Any) -> Value:
    data, size = _parts(builder, span)
    address, fits = builder.gep(data, [at]), _holds(builder, size, at, I64(kind.count))
    result, padded = cgutils.alloca_once(builder, kind), _uninitialised(builder, kind)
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


def _uninitialised(builder: Builder, kind: Any) -> Value:
    """`cgutils.alloca_once` would zero it each time the loop came by."""
    with builder.goto_entry_block():
        return builder.alloca(kind)


@_lowers(primitives.store, _void, _bytes, _int, _vector)
def _store_clipped(builder: Builder, span: Value, at: Value, vector: Value) -> None:
    data, size = _parts(builder, span)
    address, fits = builder.gep(data, [at]), _holds(builder, size, at, I64(vector.type.count))
    with builder.if_else(fits, likely=True) as (whole, clipped):
        with whole:
            builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=1)
        with clipped:
            spare = _uninitialised(builder, vector.type)
            builder.store(vector, spare)
            cgutils.raw_memcpy(builder, address, spare, _room(builder, size, at), 1)


@_lowers(primitives.load, _vector, _bytes, _int)
def _load(builder: Builder, span: Value, at: Value) -> Value:
    return _load_clipped(builder, span, at, _VECTOR)


def _shuffle(builder: Builder, vector: Value, lanes: list[int]) -> Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(I32, len(lanes))(lanes))


def _repeating(*pattern: int) -> Value:
    return _VECTOR(list(pattern) * (LANES // len(pattern)))


@_lowers(primitives.splat, _vector, _int)
def _splat(builder: Builder, byte: Value) -> Value:
    first = builder.insert_element(_VECTOR(None), builder.trunc(byte, I8), I32(0))
    return _shuffle(builder, first, [0] * LANES)


@_lowers(primitives.same, _int, _vector, _vector)
def _same(builder: Builder, left: Value, right: Value) -> Value:
    return builder.bitcast(builder.icmp_unsigned("==", left, right), I64)


@_lowers(primitives.equal, _int, _vector, _int)
def _equal(builder: Builder, vector: Value, byte: Value) -> Value:
    return _same(builder, vector, _splat(builder, byte))


@_lowers(primitives.within, _int, _vector, _int, _int)
def _within(builder: Builder, vector: Value, low: Value, high: Value) -> Value:
    above_low = builder.sub(vector, _splat(builder, low))
    width = _splat(builder, builder.sub(high, low))
    return builder.bitcast(builder.icmp_unsigned("<=", above_low, width), I64)


@_lowers(primitives.flip, _vector, _vector, _int, _int)
def _flip(builder: Builder, vector: Value, lanes: Value, bits: Value) -> Value:
    flipped = builder.xor(vector, _splat(builder, bits))
    return builder.select(builder.bitcast(lanes, _MASK), flipped, vector)


@_lowers(primitives.mirror, _vector, _vector)
def _mirror(builder: Builder, vector: Value) -> Value:
    return _shuffle(builder, vector, list(reversed(range(LANES))))


@_lowers(primitives.fold, _vector, _vector, _int, _int)
def _fold(builder: Builder, vector: Value, near: Value, far: Value) -> Value:
    return builder.xor(*(builder.lshr(vector, _splat(builder, bits)) for bits in (near, far)))


@_lowers(primitives.store_two_bits, _void, _bytes, _int, _vector)
def _store_two_bits(builder: Builder, span: Value, at: Value, vector: Value) -> None:
    quads = ir.VectorType(I32, LANES // 4)

    def each(value: int) -> Value:
        return quads([value] * quads.count)

    codes = builder.and_(builder.bitcast(vector, quads), each(0x03030303))
    # The product gathers a quad's four codes in its top byte, with no carries between them.
    gathered = builder.lshr(builder.mul(codes, each(0x40100401)), each(24))
    _store_clipped(builder, span, at, builder.trunc(gathered, _PACKED))


@_lowers(primitives.load_two_bits, _vector, _bytes, _int, _int)
def _load_two_bits(builder: Builder, span: Value, at: Value, choices: Value) -> Value:
    packed = _load_clipped(builder, span, at, _PACKED)
    spread = _shuffle(builder, packed, [lane // 4 for lane in range(LANES)])
    high, low = (
        builder.icmp_unsigned("!=", builder.and_(spread, bits), _repeating(0))
        for bits in (_repeating(128, 32, 8, 2), _repeating(64, 16, 4, 1))
    )
    a, b, c, d = (_splat(builder, builder.lshr(choices, I64(8 * i))) for i in range(4))
    return builder.select(high, builder.select(low, d, c), builder.select(low, b, a))


@_lowers(primitives.load_word, _int, _bytes, _int)
def _load_word(builder: Builder, span: Value, at: Value) -> Value:
    return builder.bswap(builder.bitcast(_load_clipped(builder, span, at, _WORD), I64))


@_lowers(primitives.store_word, _void, _bytes, _int, _int)
def _store_word(builder: Builder, span: Value, at: Value, word: Value) -> None:
    _store_clipped(builder, span, at, builder.bitcast(builder.bswap(word), _WORD))


@_lowers(primitives.stay_apart, _void)
def _stay_apart(builder: Builder) -> None:
    builder.function.attributes.discard("alwaysinline")
    builder.function.attributes.add("noinline")


@_lowers(primitives.read_at, _int, _int, _int, _bytes)
def _read_at(builder: Builder, file: Value, offset: Value, span: Value) -> Value:
    return call(builder, "pread", I64, [builder.trunc(file, I32), *_parts(builder, span), offset])


@_lowers(primitives.local_bytes, _bytes)
def _local_bytes(builder: Builder) -> Value:
    memory = _uninitialised(builder, ir.ArrayType(_VECTOR, LOCAL_SIZE // LANES))
    parts = [builder.bitcast(memory, POINTER), I64(LOCAL_SIZE)]
    return cgutils.make_anonymous_struct(builder, parts)


def _made(builder: Builder, name: str, *arguments: Value) -> Value:
    """Call a function of Python's that gives an object, or else raises."""
    result = call(builder, name, POINTER, list(arguments))
    _stop_unless(builder, cgutils.is_not_null(builder, result), RAISED)
    return result


def _give_to_list(builder: Builder, items: Value, index: Value, item: Value) -> None:
    failure = call(builder, "PyList_SetItem", I32, [items, index, item])
    _stop_unless(builder, cgutils.is_null(builder, failure), RAISED)


def _take_from_list(builder: Builder, items: Value, index: Value) -> Value:
    item = _made(builder, "PyList_GetItem", items, index)
    call(builder, "Py_IncRef", VOID, [item])
    return item


@_lowers(primitives.put_string, _void, _list, _int, _bytes)
def _put_string(builder: Builder, strings: Value, index: Value, span: Value) -> None:
    string = _made(builder, "PyUnicode_DecodeLatin1", *_parts(builder, span), POINTER(None))
    _give_to_list(builder, strings, index, string)


@_lowers(primitives.repeat_string, _void, _list, _int)
def _repeat_string(builder: Builder, strings: Value, index: Value) -> None:
    string = _take_from_list(builder, strings, builder.sub(index, I64(1)))
    _give_to_list(builder, strings, index, string)


@_lowers(primitives.put_row, _void, _list, _int, _list)
def _put_row(builder: Builder, rows: Value, index: Value, fields: Value) -> None:
    """A named tuple is laid out as a plain one, so make that and do as `Py_SET_TYPE` does."""
    old = _made(builder, "PyList_GetItem", rows, index)
    size = call(builder, "PyTuple_Size", I64, [old])
    _stop_unless(builder, builder.icmp_signed(">", size, I64(0)), OUT_OF_BOUNDS)
    first = builder.mul(index, size)
    _made(builder, "PyList_GetItem", fields, builder.sub(builder.add(first, size), I64(1)))
    row = _made(builder, "PyTuple_New", size)
    with cgutils.for_range(builder, size) as loop:
        field = _take_from_list(builder, fields, builder.add(first, loop.index))
        call(builder, "PyTuple_SetItem", I32, [row, loop.index, field])
    its_class = builder.bitcast(builder.gep(row, [I64(_CLASS_OFFSET)]), POINTER.as_pointer())
    builder.store(call(builder, "PyObject_Type", POINTER, [old]), its_class)
    _give_to_list(builder, rows, index, row)


@_lowers(primitives.prefetch, _void, _bytes, _int)
@_lowers(primitives.prefetch, _void, Span(32), _int)
@_lowers(primitives.prefetch, _void, Span(64), _int)
def _prefetch(builder: Builder, span: Value, index: Value) -> None:
    address = builder.bitcast(builder.gep(_parts(builder, span)[0], [index]), I8.as_pointer())
    kind = ir.FunctionType(ir.VoidType(), [address.type, I32, I32, I32])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(hint, [address, I32(0), I32(3), I32(1)])  # to read, into every level, data


@_lowers(primitives.bit_length, _int, _int)
def _bit_length(builder: Builder, value: Value) -> Value:
    return builder.sub(I64(64), builder.ctlz(value, I1(0)))


@_lowers(primitives.reverse_bits, _int, _int)
def _reverse_bits(builder: Builder, value: Value) -> Value:
    return builder.bitreverse(value)


@_lowers(primitives.reverse_bytes, _int, _int)
def _reverse_bytes(builder: Builder, value: Value) -> Value:
    return builder.bswap(value)


@_lowers(primitives.first_lanes, _int, _int)
def _first_lanes(builder: Builder, count: Value) -> Value:
    some = builder.not_(builder.shl(I64(-1), count))
    return builder.select(builder.icmp_unsigned("<", count, I64(LANES)), some, I64(-1))


@_lowers(primitives.first_lane, _int, _int)
def _first_lane(builder: Builder, mask: Value) -> Value:
    return builder.cttz(mask, I1(0))


@_lowers(primitives.without_first, _int, _int)
def _without_first(builder: Builder, mask: Value) -> Value:
    return builder.and_(mask, builder.sub(mask, I64(1)))


@_lowers(primitives.lane_count, _int, _int)
def _lane_count(builder: Builder, mask: Value) -> Value:
    return builder.ctpop(mask)


@_lowers(primitives.plus, _int, _int, _int)
def _plus(builder: Builder, left: Value, right: Value) -> Value:
    return builder.add(left, right)


@_lowers(primitives.times, _int, _int, _int)
def _times(builder: Builder, left: Value, right: Value) -> Value:
    return builder.mul(left, right)


@_lowers(primitives.top_bits, _int, _int, _int)
def _top_bits(builder: Builder, value: Value, count: Value) -> Value:
    return builder.lshr(value, builder.sub(I64(64), count))


@_lowers(primitives.high_product, _int, _int, _int)
def _high_product(builder: Builder, left: Value, right: Value) -> Value:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide(64)), I64)


@_lowers(primitives.word_of, _int, _vector, _int)
def _word_of(builder: Builder, vector: Value, number: Value) -> Value:
    return builder.extract_element(builder.bitcast(vector, _WORDS), builder.and_(number, I64(7)))


def _on_words(function: Any, *parameters: Any) -> Callable[[Emitter], Emitter]:
    """As `_lowers`, for an emitter that takes and gives vectors of words. A number fills one."""

    def as_words(builder: Builder, value: Value) -> Value:
        if value.type == _VECTOR:
            return builder.bitcast(value, _WORDS)
        return _shuffle(builder, builder.insert_element(_WORDS(None), value, I32(0)), [0] * 8)

    def register(emit: Emitter) -> Emitter:
        @_lowers(function, _vector, *parameters)
        def emit_on_lanes(builder: Builder, *values: Value) -> Value:
            words = emit(builder, *(as_words(builder, value) for value in values))
            return builder.bitcast(words, _VECTOR)

        return emit

    return register


_on_words(primitives.xor_words, _vector, _vector)(ir.IRBuilder.xor)
_on_words(primitives.add_words, _vector, _vector)(ir.IRBuilder.add)
_on_words(primitives.shift_words, _vector, _int)(ir.IRBuilder.lshr)
_on_words(primitives.scale_words, _vector, _int)(ir.IRBuilder.mul)


@_on_words(primitives.multiply_halves, _vector)
def _multiply_halves(builder: Builder, words: Value) -> Value:
    low = builder.and_(words, _WORDS([0xFFFF_FFFF] * 8))
    return builder.mul(builder.lshr(words, _WORDS([32] * 8)), low)


@_on_words(primitives.swap_words, _vector)
def _swap_words(builder: Builder, words: Value) -> Value:
    return _shuffle(builder, words, [number ^ 1 for number in range(8)])
