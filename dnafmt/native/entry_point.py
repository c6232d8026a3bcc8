"""The function by which CPython calls a kernel. It uses only the stable ABI.

It borrows the buffers, drops the GIL around a long loop, and turns a failed check into an
exception. A call through ctypes would cost ten times as much, and cannot take a read-only view.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from dnafmt.native.lowering.basis import (
    I32,
    I64,
    MALFORMED,
    POINTER,
    RAISED,
    VOID,
    Builder,
    Value,
    call,
)
from dnafmt.native.primitives import Items, Role

Parameter = Items | Role

_BRIEF = 1 << 15  # bytes of buffers, whose loop ends sooner than the GIL could be won back
# Py_buffer: the address, the owner, the size in bytes, and fields not used here.
_BUFFER = ir.LiteralStructType([POINTER, POINTER, I64, ir.ArrayType(I64, 7)])
_ADDRESS, _OWNER, _SIZE = range(3)
_FOR_MALFORMED, _FOR_OUT_OF_BOUNDS, _FOR_WRONG_CALL = range(3)


def entry_point(symbol: str, parameters: list[Parameter], compiled: Any) -> Any:
    """A module with `PyObject *symbol(PyObject *errors, PyObject **arguments, ssize_t count)`.

    `errors` is a tuple of classes: for malformed data, an access out of bounds, and a wrong call.
    """
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(symbol)
    kind = ir.FunctionType(POINTER, [POINTER, POINTER.as_pointer(), I64])
    function = ir.Function(module, kind, symbol)
    builder = ir.IRBuilder(function.append_basic_block())
    errors, objects, count = function.args

    def fail(number: int, message: str) -> None:
        error = call(builder, "PyTuple_GetItem", POINTER, [errors, I64(number)])
        text = context.insert_const_string(module, message)
        call(builder, "PyErr_SetString", VOID, [error, text])
        builder.ret(POINTER(None))

    with builder.if_then(builder.icmp_signed("!=", count, I64(len(parameters))), likely=False):
        fail(_FOR_WRONG_CALL, f"{symbol} takes {len(parameters)} arguments")
    arguments, buffers = _take_arguments(builder, objects, parameters)

    drops_gil, thread = (
        _drops_gil(builder, parameters, buffers),
        cgutils.alloca_once(builder, POINTER),
    )
    with builder.if_then(drops_gil):
        builder.store(call(builder, "PyEval_SaveThread", POINTER, []), thread)
    loop = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        builder, loop, signature.return_type, signature.args, arguments
    )
    with builder.if_then(drops_gil):
        call(builder, "PyEval_RestoreThread", VOID, [builder.load(thread)])
    _release(builder, buffers)

    with builder.if_then(builder.icmp_signed("==", status.code, I32(RAISED))):
        builder.ret(POINTER(None))
    with builder.if_then(builder.icmp_signed("==", status.code, I32(MALFORMED))):
        fail(_FOR_MALFORMED, "the data is malformed")
    with builder.if_then(status.is_error):
        fail(_FOR_OUT_OF_BOUNDS, f"{symbol} tried to reach outside a buffer")

    if isinstance(signature.return_type, types.Integer):
        builder.ret(call(builder, "PyLong_FromLongLong", POINTER, [result]))
    else:
        is_none = signature.return_type == types.none
        results = [] if is_none else cgutils.unpack_tuple(builder, result)
        codes = context.insert_const_string(module, "L" * len(results))
        builder.ret(call(builder, "Py_BuildValue", POINTER, [codes], results))
    return module


def _take_arguments(
    builder: Builder, objects: Value, parameters: list[Parameter]
) -> tuple[list[Value], list[Value]]:
    """What the kernel is given, and the buffers borrowed for it. A wrong type ends the call."""
    slots = {
        number: cgutils.alloca_once(builder, _BUFFER)
        for number, parameter in enumerate(parameters)
        if isinstance(parameter, Items)
    }
    buffers, arguments = list(slots.values()), []
    for buffer in buffers:  # one with no owner can be released to no effect
        builder.store(POINTER(None), _field(builder, buffer, _OWNER))
    refusal = builder.append_basic_block()
    with builder.goto_block(refusal):
        _release(builder, buffers)
        builder.ret(POINTER(None))

    def refuse_if(condition: Value) -> None:
        with builder.if_then(condition, likely=False):
            builder.branch(refusal)

    for number, parameter in enumerate(parameters):
        value = builder.load(builder.gep(objects, [I64(number)]))
        if isinstance(parameter, Items):
            request = [value, slots[number], I32(int(parameter.writable))]
            refuse_if(
                cgutils.is_not_null(builder, call(builder, "PyObject_GetBuffer", I32, request))
            )
            value = _span(builder, slots[number], parameter)
        elif parameter != Role.LIST:
            value = call(builder, "PyLong_AsLongLong", I64, [value])
            with builder.if_then(builder.icmp_signed("==", value, I64(-1)), likely=False):
                refuse_if(
                    cgutils.is_not_null(builder, call(builder, "PyErr_Occurred", POINTER, []))
                )
        arguments.append(value)
    return arguments, buffers


def _drops_gil(builder: Builder, parameters: list[Parameter], buffers: list[Value]) -> Value:
    if Role.LIST in parameters:
        return cgutils.false_bit
    if Role.DESCRIPTOR in parameters:  # a read may wait for a disk
        return cgutils.true_bit
    sizes = (builder.load(_field(builder, buffer, _SIZE)) for buffer in buffers)
    return builder.icmp_unsigned(">", reduce(builder.add, sizes, I64(0)), I64(_BRIEF))


def _field(builder: Builder, buffer: Value, number: int) -> Value:
    return cgutils.gep(builder, buffer, 0, number)


def _release(builder: Builder, buffers: list[Value]) -> None:
    for buffer in buffers:
        call(builder, "PyBuffer_Release", VOID, [buffer])


def _span(builder: Builder, buffer: Value, items: Items) -> Value:
    address, size = (builder.load(_field(builder, buffer, field)) for field in (_ADDRESS, _SIZE))
    data = builder.bitcast(address, ir.IntType(items.bits).as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, builder.udiv(size, I64(items.bits // 8))])
