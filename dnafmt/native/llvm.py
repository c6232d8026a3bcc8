"""The target machine, and linking by LLVM, which works wherever numba does."""

import ctypes
import functools
import re
import sys
from collections.abc import Callable
from typing import Any

from dnafmt.errors import OptionError
from dnafmt.native.cpuid import chosen_cpu
from dnafmt.native.executable_memory import require_for_llvm

_PYTHON_SYMBOLS = (
    "PyBuffer_Release",
    "PyErr_Occurred",
    "PyErr_SetString",
    "PyEval_RestoreThread",
    "PyEval_SaveThread",
    "PyList_GetItem",
    "PyList_SetItem",
    "PyLong_AsLongLong",
    "PyLong_FromLongLong",
    "PyObject_GetBuffer",
    "PyObject_Type",
    "PyTuple_GetItem",
    "PyTuple_New",
    "PyTuple_SetItem",
    "PyTuple_Size",
    "PyUnicode_DecodeLatin1",
    "Py_BuildValue",
    "Py_IncRef",
)
_TRIAL = """
import os, sys
cpu, *sys.path = sys.argv[1:]
if os.name == "posix":
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from llvmlite import binding
binding.initialize_native_target()
binding.initialize_native_asmprinter()
machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(cpu)
machine.emit_object(binding.parse_assembly("define void @nothing() { ret void }"))
"""


@functools.cache
def _binding() -> Any:
    require_for_llvm()
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name in _PYTHON_SYMBOLS:  # not every way of embedding Python exports them
        binding.add_symbol(name, ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name)))
    return binding


def check_chosen_cpu() -> None:
    """LLVM ends the process over a CPU that it cannot compile for, so let another one try."""
    if (cpu := chosen_cpu()) and not _can_compile_for(cpu):
        raise OptionError(
            f"DNAFMT_CPU is {cpu[:60]!r}, which is not a CPU that LLVM can compile for here; "
            f"unset it, or use a name such as {_binding().get_host_cpu_name()}"
        )


@functools.cache
def _can_compile_for(cpu: str) -> bool:
    import subprocess

    trial = subprocess.run([sys.executable, "-c", _TRIAL, cpu, *sys.path], capture_output=True)
    # Of an unknown name some targets only complain, and "help" lists the known ones.
    return not trial.returncode and not re.search(rb"recognized processor|CPUs for", trial.stderr)


def _host_features() -> str:
    try:
        return str(_binding().get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list the features on every system
        return ""


def usable_features() -> set[str]:
    return {feature[1:] for feature in _host_features().split(",") if feature.startswith("+")}


def describe_host() -> str:
    binding = _binding()
    return f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {_host_features()}"


def machine() -> Any:
    cpu, features = chosen_cpu(), _host_features()
    if cpu:  # its features, less those that this CPU could not run
        features = ",".join(feature for feature in features.split(",") if feature.startswith("-"))
    return machine_for(cpu or _binding().get_host_cpu_name(), features)


def machine_for(cpu: str, features: str = "") -> Any:
    target = _binding().Target.from_triple(_binding().get_process_triple())
    return target.create_target_machine(cpu, features, opt=3, jit=True)


def link(code: bytes) -> Callable[[str], int]:
    """Load an object file. The result gives a symbol's address, and keeps the code alive."""
    binding = _binding()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address_of: Callable[[str], int] = engine.get_function_address
    return address_of
