"""Python's lists, and the strings and named tuples that are put in them."""

from numba.core import cgutils

from dnafmt.native import primitives
from dnafmt.native.lowering.basis import (
    BYTES,
    I32,
    I64,
    INT,
    LIST,
    NOTHING,
    OUT_OF_BOUNDS,
    POINTER,
    RAISED,
    VOID,
    Builder,
    Value,
    call,
    lowers,
    parts_of,
    stop_unless,
)

_CLASS_OFFSET = object.__basicsize__ - 8  # the last field of every object's header


def _made(builder: Builder, name: str, *arguments: Value) -> Value:
    """Call a function of Python's that gives an object, or else raises."""
    result = call(builder, name, POINTER, list(arguments))
    stop_unless(builder, cgutils.is_not_null(builder, result), RAISED)
    return result


def _give_to_list(builder: Builder, items: Value, index: Value, item: Value) -> None:
    failure = call(builder, "PyList_SetItem", I32, [items, index, item])
    stop_unless(builder, cgutils.is_null(builder, failure), RAISED)


def _take_from_list(builder: Builder, items: Value, index: Value) -> Value:
    item = _made(builder, "PyList_GetItem", items, index)
    call(builder, "Py_IncRef", VOID, [item])
    return item


@lowers(primitives.put_string, NOTHING, LIST, INT, BYTES)
def _put_string(builder: Builder, strings: Value, index: Value, span: Value) -> None:
    string = _made(builder, "PyUnicode_DecodeLatin1", *parts_of(builder, span), POINTER(None))
    _give_to_list(builder, strings, index, string)


@lowers(primitives.repeat_string, NOTHING, LIST, INT)
def _repeat_string(builder: Builder, strings: Value, index: Value) -> None:
    string = _take_from_list(builder, strings, builder.sub(index, I64(1)))
    _give_to_list(builder, strings, index, string)


@lowers(primitives.put_row, NOTHING, LIST, INT, LIST)
def _put_row(builder: Builder, rows: Value, index: Value, fields: Value) -> None:
    """A named tuple is laid out as a plain one, so make that and do as `Py_SET_TYPE` does."""
    old = _made(builder, "PyList_GetItem", rows, index)
    size = call(builder, "PyTuple_Size", I64, [old])
    stop_unless(builder, builder.icmp_signed(">", size, I64(0)), OUT_OF_BOUNDS)
    first = builder.mul(index, size)
    _made(builder, "PyList_GetItem", fields, builder.sub(builder.add(first, size), I64(1)))
    row = _made(builder, "PyTuple_New", size)
    with cgutils.for_range(builder, size) as loop:
        field = _take_from_list(builder, fields, builder.add(first, loop.index))
        call(builder, "PyTuple_SetItem", I32, [row, loop.index, field])
    its_class = builder.bitcast(builder.gep(row, [I64(_CLASS_OFFSET)]), POINTER.as_pointer())
    builder.store(call(builder, "PyObject_Type", POINTER, [old]), its_class)
    _give_to_list(builder, rows, index, row)
