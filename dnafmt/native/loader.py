"""The `kernel` and `helper` decorators, and the loading of machine code on first use."""

import ctypes
import functools
import os
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, cast

from dnafmt.errors import DamagedError
from dnafmt.native import cpuid, elf, kernel_cache, llvm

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

    Its parameters are ints and the buffers of `primitives`; it returns None, an int or a tuple of
    ints. A module's kernels are compiled together. `__wrapped__` is the plain Python function.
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
    key = kernel_cache.key(
        module, f"{llvm.chosen_cpu()} {cpuid.describe() or llvm.describe_host()}"
    )
    code = kernel_cache.read(key) or _compile(module, key)
    address_of = elf.link(code) or llvm.link(code)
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


def _compile(module: str, key: str) -> bytes:
    llvm.check_chosen_cpu()
    _tell("compiling kernels for this CPU; later runs reuse them")
    from concurrent.futures import ThreadPoolExecutor

    # On the main thread, a Ctrl-C that fell within one of LLVM's callbacks would be lost.
    with ThreadPoolExecutor(1) as aside:
        return aside.submit(_compile_here, module, key).result()


def _compile_here(module: str, key: str) -> bytes:
    from dnafmt.native import compiler

    while _unknown_to_numba:
        compiler.make_callable(*_unknown_to_numba.pop())
    functions = [(_symbol(native), native.function) for native in _kernels[module]]
    code = compiler.compile_object(functions, llvm.machine())
    if not kernel_cache.write(key, code):
        folder = kernel_cache.folder()
        _tell(f"cannot keep kernels in {folder}; set DNAFMT_CACHE_DIR to a writable folder")
    return code


@functools.cache  # once for each message
def _tell(message: str) -> None:
    if sys.stderr and sys.stderr.isatty():
        print(f"dnafmt: {message}", file=sys.stderr, flush=True)
