"""The `kernel` and `helper` decorators, and the loading of machine code on first use."""

import ctypes
import functools
import os
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast

from dnafmt.errors import DamagedError
from dnafmt.native import cpu_levels, elf, prebuilt

F = TypeVar("F", bound=Callable[..., Any])

_METH_FASTCALL = 0x80

_kernels: defaultdict[str, list["_Kernel"]] = defaultdict(list)
_unknown_to_numba: list[tuple[object, Callable[..., Any]]] = []
_lock = threading.RLock()

if hasattr(os, "register_at_fork"):  # a child must not inherit a compiler in mid-work
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def kernel(function: F) -> F:
    """Run `function` as machine code, and unless its buffers are small without the GIL.

    Its parameters are ints and the buffers and lists of `primitives`; it returns None, an int or a
    tuple of ints. A module's kernels are compiled together. `__wrapped__` is the plain function.
    """
    native = _Kernel(function)
    _kernels[function.__module__].append(native)
    _unknown_to_numba.append((native, function))
    return cast(F, native)


def bare(function: F) -> F:
    """A kernel's machine code itself, for where one more call in Python would be felt."""
    native = cast(_Kernel, function)
    return cast(F, native.entry or native._load())


def helper(function: F) -> F:
    """Let kernels call `function`, which is inlined into them."""
    _unknown_to_numba.append((function, function))
    return function


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.entry: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        return (self.entry or self._load())(*arguments)

    def _load(self) -> Callable[..., Any]:
        with _lock:
            if self.entry is None:
                _load_module(self.function.__module__)
        assert self.entry
        return self.entry


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


def _load_module(module: str) -> None:
    level = cpu_levels.level_to_run()
    code = (level and prebuilt.read(module, level, prebuilt.FOLDER)) or _cached_or_compiled(module)
    address_of = elf.link(code) or _link_with_llvm(code)
    new_function = ctypes.PYFUNCTYPE(
        ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    )(("PyCFunction_NewEx", ctypes.pythonapi))
    for native in _kernels[module]:
        name = native.function.__name__
        definition = _MethodDefinition(name.encode(), address_of(_symbol(native)), _METH_FASTCALL)
        # The function points into these without owning them, even while Python shuts down.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object((address_of, definition)))
        native.entry = new_function(
            ctypes.addressof(definition), (DamagedError, IndexError, TypeError), None
        )


def _symbol(native: _Kernel) -> str:
    return f"dnafmt_{native.function.__name__}"


def _link_with_llvm(code: bytes) -> Callable[[str], int]:
    from dnafmt.native import llvm

    return llvm.link(code)


def _cached_or_compiled(module: str) -> bytes:
    from dnafmt.native import first_use

    return first_use.machine_code(module, functools.partial(_compile, module))


def _compile(module: str, machine: Any) -> bytes:
    from dnafmt.native import compiler

    return compiler.compile_object(kernels_for_numba(module), machine)


def kernels_for_numba(module: str) -> list[tuple[str, Callable[..., Any]]]:
    """The symbols and functions of `module`'s kernels, once numba knows all that they may call."""
    from dnafmt.native import compiler

    while _unknown_to_numba:
        compiler.make_callable(*_unknown_to_numba.pop())
    return [(_symbol(native), native.function) for native in _kernels[module]]
