"""The target machine, and linking by LLVM, which works wherever numba does."""

import ctypes
import functools
import os
from collections.abc import Callable
from typing import Any

_PYTHON_SYMBOLS = (
    "PyArg_ParseTuple",
    "PyBuffer_Release",
    "PyErr_SetString",
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyTuple_GetItem",
    "Py_BuildValue",
)


@functools.cache
def _binding() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name in _PYTHON_SYMBOLS:  # not every way of embedding Python exports them
        binding.add_symbol(name, ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name)))
    return binding


def _cpu_and_features() -> tuple[str, str]:
    if cpu := os.environ.get("DNAFMT_CPU"):
        return cpu, ""
    try:
        return _binding().get_host_cpu_name(), _binding().get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        return _binding().get_host_cpu_name(), ""


def describe_cpu() -> str:
    return " ".join((_binding().get_process_triple(), *_cpu_and_features()))


def machine() -> Any:
    target = _binding().Target.from_triple(_binding().get_process_triple())
    return target.create_target_machine(*_cpu_and_features(), opt=3, jit=True)


def link(code: bytes) -> Callable[[str], int]:
    """Load an object file. The result gives a symbol's address, and keeps the code alive."""
    binding = _binding()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address_of: Callable[[str], int] = engine.get_function_address
    return address_of
