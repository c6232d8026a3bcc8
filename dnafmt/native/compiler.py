"""Turn kernels into one object file that needs neither numba nor numpy to run.

Each kernel gets an entry point with CPython's calling convention. It borrows the buffers, drops
the GIL around a long loop, and turns a failed check into an exception. A call through ctypes would
cost ten times as much, and cannot take a read-only view.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, get_args, get_type_hints

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import overload

from dnafmt.native.lowering import I8, I32, I64, MALFORMED, Builder, Span, Value
from dnafmt.native.primitives import Items

Function = Callable[..., Any]

_OPTIONS = {
    "error_model": "numpy",  # division by zero does not raise
    "_nrt": False,  # nothing allocates
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_BRIEF = 1 << 15  # bytes of buffers, whose loop ends sooner than the GIL could be won back
_POINTER = I8.as_pointer()
# Py_buffer, of the stable ABI: the address, the owner, the size in bytes, and fields not used here.
_BUFFER = ir.LiteralStructType([_POINTER, _POINTER, I64, ir.ArrayType(I64, 7)])


def make_callable(name: object, function: Function) -> None:
    """Let compiled code call `name`, with `function` as its body."""
    options = {**_OPTIONS, "forceinline": True}
    overload(name, jit_options=options, strict=False)(lambda *_types: function)


def compile_object(kernels: Iterable[tuple[str, Function]], machine: Any) -> bytes:
    """Machine code with an entry point for each (symbol, function)."""
    module = binding.parse_assembly("")
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    # NUMBA_DISABLE_JIT is meant for the user's own functions: kernels have no slow mode.
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        for symbol, function in kernels:
            module.link_in(_compile(symbol, function))
    finally:
        numba.config.DISABLE_JIT = disabled
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
    cleanup = binding.create_new_module_pass_manager()
    cleanup.add_global_dead_code_eliminate_pass()
    cleanup.run(module, passes)
    return bytes(machine.emit_object(module))


def _compile(symbol: str, function: Function) -> Any:
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    parameters = [None if hint is int else get_args(hint)[1] for hint in hints.values()]
    signature = tuple(Span(items.bits) if items else types.int64 for items in parameters)
    dispatcher = numba.njit(signature, **_OPTIONS)(function)
    module = binding.parse_assembly(dispatcher.inspect_llvm(signature))
    entry = _entry_point(symbol, parameters, dispatcher.overloads[signature])
    module.link_in(binding.parse_assembly(str(entry)))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    return module


def _entry_point(symbol: str, parameters: list[Items | None], compiled: Any) -> Any:
    """A module with `PyObject *symbol(PyObject *errors, PyObject *arguments)`.

    `errors` is a tuple of two classes: for malformed data, and for an access out of bounds.
    """
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(symbol)
    function = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), symbol)
    builder = ir.IRBuilder(function.append_basic_block())
    errors, argument_tuple = function.args

    def text(value: str) -> Value:
        return context.insert_const_string(module, value)

    slots = [builder.alloca(_BUFFER if items else I64) for items in parameters]
    codes = "".join("L" if not items else "w*" if items.writable else "y*" for items in parameters)
    parsed = _call(builder, "PyArg_ParseTuple", I32, [argument_tuple, text(codes)], slots)
    with builder.if_then(cgutils.is_null(builder, parsed)):
        builder.ret(_POINTER(None))
    arguments = [
        _span(builder, slot, items) if items else builder.load(slot)
        for slot, items in zip(slots, parameters, strict=True)
    ]

    buffers = [slot for slot in slots if slot.type.pointee == _BUFFER]
    sizes = (builder.load(cgutils.gep(builder, buffer, 0, 2)) for buffer in buffers)
    drops_gil = builder.icmp_unsigned(">", reduce(builder.add, sizes, I64(0)), I64(_BRIEF))
    thread = cgutils.alloca_once(builder, _POINTER)
    with builder.if_then(drops_gil):
        builder.store(_call(builder, "PyEval_SaveThread", _POINTER, []), thread)
    loop = context.declare_function(module, compiled.fndesc)
    status, result = context.call_conv.call_function(
        builder, loop, signature.return_type, signature.args, arguments
    )
    with builder.if_then(drops_gil):
        _call(builder, "PyEval_RestoreThread", ir.VoidType(), [builder.load(thread)])
    for buffer in buffers:
        _call(builder, "PyBuffer_Release", ir.VoidType(), [buffer])

    def fail(number: int, message: str) -> None:
        error = _call(builder, "PyTuple_GetItem", _POINTER, [errors, I64(number)])
        _call(builder, "PyErr_SetString", ir.VoidType(), [error, text(message)])
        builder.ret(_POINTER(None))

    with builder.if_then(builder.icmp_signed("==", status.code, I32(MALFORMED))):
        fail(0, "the data is malformed")
    with builder.if_then(status.is_error):
        fail(1, f"{symbol} tried to reach outside a buffer")

    if signature.return_type == types.none:
        results = []
    elif isinstance(signature.return_type, types.BaseTuple):
        results = cgutils.unpack_tuple(builder, result)
    else:
        results = [result]
    builder.ret(_call(builder, "Py_BuildValue", _POINTER, [text("L" * len(results))], results))
    return module


def _span(builder: Builder, buffer: Value, items: Items) -> Value:
    address, size = (builder.load(cgutils.gep(builder, buffer, 0, field)) for field in (0, 2))
    data = builder.bitcast(address, ir.IntType(items.bits).as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, builder.udiv(size, I64(items.bits // 8))])


def _call(
    builder: Builder,
    name: str,
    result: Any,
    fixed: list[Value],
    variadic: list[Value] | None = None,
) -> Value:
    kind = ir.FunctionType(result, [value.type for value in fixed], var_arg=variadic is not None)
    callee = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(callee, [*fixed, *(variadic or [])])
