"""The types of compiled code, and the means to give a primitive its compiled twin."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.extending import lower_builtin, models, register_model, type_callable, typeof_impl

from dnafmt.native import primitives
from dnafmt.native.primitives import LANES, Items, Role

Value = Any  # llvmlite has no type annotations
Builder = Any
Emitter = Callable[..., Value]

# numba's functions return a status, and pass on any that is not their own.
OUT_OF_BOUNDS = -100
MALFORMED = -101
RAISED = -102  # Python has an exception set

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))
POINTER, VOID = I8.as_pointer(), ir.VoidType()
LANE_VECTOR = ir.VectorType(I8, LANES)


class Span(types.Type):  # type: ignore[misc]
    """A buffer inside a kernel: a pointer and a count of items."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"span{bits}")


class _Vector(types.Type):  # type: ignore[misc]
    pass


VECTOR, LIST = _Vector("vector"), types.Opaque("list")
INT, BYTES, NOTHING = types.int64, Span(8), types.void

register_model(Span)(
    lambda manager, span: models.StructModel(
        manager, span, [("data", types.CPointer(types.Integer(f"uint{span.bits}"))), ("size", INT)]
    )
)
register_model(_Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, LANE_VECTOR))
typeof_impl.register(primitives.Table)(lambda _table, _context: BYTES)


@lower_constant(Span)  # type: ignore[untyped-decorator]
def _table(context: Any, builder: Builder, _type: Span, table: bytes) -> Value:
    data = context.insert_const_bytes(builder.module, bytes(table))
    return cgutils.make_anonymous_struct(builder, [data, I64(len(table))])


def type_of(parameter: Items | Role) -> Any:
    if isinstance(parameter, Items):
        return Span(parameter.bits)
    return LIST if parameter == Role.LIST else INT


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


def lowers(function: Any, result: Any, *parameters: Any) -> Callable[[Emitter], Emitter]:
    """Register an emitter, called with the builder and the arguments, as `function`'s twin."""

    def register(emit: Emitter) -> Emitter:
        signature = result(*parameters)

        def accepts(actual: Any, formal: Any) -> bool:
            return bool(actual == formal or (formal == INT and isinstance(actual, types.Integer)))

        def typer(*actuals: Any) -> Any:
            fits = len(actuals) == len(parameters) and all(map(accepts, actuals, parameters))
            return signature if fits else None

        def lower(context: Any, builder: Builder, _signature: Any, arguments: list[Value]) -> Value:
            value = emit(builder, *arguments)
            return context.get_dummy_value() if result == NOTHING else value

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


def stop_unless(builder: Builder, condition: Value, status: int) -> None:
    with builder.if_then(builder.not_(condition), likely=False):
        builder.ret(I32(status))


def parts_of(builder: Builder, span: Value) -> tuple[Value, Value]:
    return builder.extract_value(span, 0), builder.extract_value(span, 1)


def holds(builder: Builder, size: Value, at: Value, count: Value) -> Value:
    """Whether `count` items from `at` are within `size`. In a loop over `at`, it is one test."""
    is_enough = builder.icmp_unsigned("<=", count, size)
    starts = builder.select(is_enough, builder.add(builder.sub(size, count), I64(1)), I64(0))
    return builder.icmp_unsigned("<", at, starts)


def uninitialised(builder: Builder, kind: Any) -> Value:
    """`cgutils.alloca_once` would zero it each time the loop came by."""
    with builder.goto_entry_block():
        return builder.alloca(kind)


@lowers(primitives.require, NOTHING, types.boolean)
def _require(builder: Builder, condition: Value) -> None:
    stop_unless(builder, condition, MALFORMED)


@lowers(primitives.stay_apart, NOTHING)
def _stay_apart(builder: Builder) -> None:
    builder.function.attributes.discard("alwaysinline")
    builder.function.attributes.add("noinline")
