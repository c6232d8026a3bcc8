"""Turn kernels into one object file that needs neither numba nor numpy to run."""

from collections.abc import Callable, Iterable
from typing import Any, get_args, get_type_hints

import numba
from llvmlite import binding
from numba.extending import overload

from dnafmt.native.entry_point import entry_point
from dnafmt.native.lowering import integers, lists, spans, vectors  # noqa: F401  (for numba)
from dnafmt.native.lowering.basis import type_of
from dnafmt.native.primitives import Role

Function = Callable[..., Any]

_OPTIONS = {
    "error_model": "numpy",  # division by zero does not raise
    "_nrt": False,  # nothing allocates
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def make_callable(name: object, function: Function) -> None:
    """Let compiled code call `name`, with `function` as its body."""
    options = {**_OPTIONS, "forceinline": True}
    overload(name, jit_options=options, strict=False)(lambda *_types: function)


def compile_object(kernels: Iterable[tuple[str, Function]], machine: Any) -> bytes:
    """Machine code with an entry point for each (symbol, function)."""
    module = _translate(kernels, machine)
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(2))
    cleanup = binding.create_new_module_pass_manager()
    cleanup.add_global_dead_code_eliminate_pass()
    cleanup.run(module, passes)
    return bytes(machine.emit_object(module))


def compile_objects(kernels: Iterable[tuple[str, Function]], machines: list[Any]) -> list[bytes]:
    """As `compile_object` for each of `machines`, the plainest first, with one run of numba.

    numba must be set not to optimise, or it would shape the loops for the CPU that it runs on.
    """
    shared = _translate(kernels, machines[0])
    for value in (*shared.functions, *shared.global_variables):
        if value.linkage == binding.Linkage.internal:
            value.linkage = "private"  # which leaves numba's long names out of the object file
    _optimise(shared, machines[0], shapes_loops=False)
    objects = []
    for machine in machines:
        module = shared.clone()
        _optimise(module, machine, shapes_loops=True)
        objects.append(bytes(machine.emit_object(module)))
    return objects


def _optimise(module: Any, machine: Any, *, shapes_loops: bool) -> None:
    tuning = binding.create_pipeline_tuning_options(3)
    tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = shapes_loops
    tuning.slp_vectorization = False  # as in numba
    passes = binding.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)


def _translate(kernels: Iterable[tuple[str, Function]], machine: Any) -> Any:
    """One LLVM module that holds all of `kernels`."""
    module = binding.parse_assembly("")
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    # NUMBA_DISABLE_JIT is meant for the user's own functions: kernels have no slow mode.
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        for symbol, function in kernels:
            module.link_in(_compile(symbol, function))
    finally:
        numba.config.DISABLE_JIT = disabled
    return module


def _compile(symbol: str, function: Function) -> Any:
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    parameters = [Role.NUMBER if hint is int else get_args(hint)[1] for hint in hints.values()]
    signature = tuple(map(type_of, parameters))
    dispatcher = numba.njit(signature, **_OPTIONS)(function)
    module = binding.parse_assembly(dispatcher.inspect_llvm(signature))
    entry = entry_point(symbol, parameters, dispatcher.overloads[signature])
    module.link_in(binding.parse_assembly(str(entry)))
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    return module
