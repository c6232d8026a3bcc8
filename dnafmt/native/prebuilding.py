"""Compile every module of kernels for every level of CPU, when the package is built.

Run as `python -m dnafmt.native.prebuilding [FOLDER]`. Files that are still good are left alone.
"""

import gc
import importlib
import multiprocessing
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from dnafmt.native import cpu_levels, kernel_sources, llvm, loader, prebuilt

_KERNEL = re.compile(rb"^\s*@(\w+\.)*kernel\b", re.MULTILINE)
_MOST_WORKERS = 12  # each holds numba in memory, and more would only wait for the longest module


def kernel_modules() -> list[str]:
    """The package's modules that define kernels, the longest first so that workers end together."""
    sources = {path: path.read_bytes() for path in Path(prebuilt.ROOT, "dnafmt").rglob("*.py")}
    paths = sorted(sources, key=lambda path: (-len(sources[path]), path))
    return [
        ".".join(path.relative_to(prebuilt.ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in paths
        if _KERNEL.search(sources[path])
    ]


def prebuild(modules: list[str], folder: str) -> list[str]:
    """Bring the files of `modules` in `folder` up to date, and return their paths within it."""
    levels = cpu_levels.names()
    if stale := [m for m in modules if not all(prebuilt.read(m, cpu, folder) for cpu in levels)]:
        count = min(_cores(), len(stale), _MOST_WORKERS)
        print(f"dnafmt: compiling {len(stale)} modules for {', '.join(levels)}", file=sys.stderr)
        # Fresh processes, since numba reads its settings once.
        fresh = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(count, fresh, _prepare_worker) as workers:
            list(workers.map(_build_module, stale, [folder] * len(stale)))
    return [prebuilt.place(module, level) for module in modules for level in levels]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _prepare_worker() -> None:
    """Make numba a mere front end, whose output owes nothing to this machine or its settings."""
    for name in [name for name in os.environ if name.startswith("NUMBA_")]:
        del os.environ[name]
    os.environ.update(NUMBA_OPT="0", NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    gc.set_threshold(100_000)  # numba makes millions of objects, and keeps most


def _build_module(module: str, folder: str) -> None:
    importlib.import_module(module)
    sources = kernel_sources.sources_of(module)
    for source in sources:  # now, so that an edit made while compiling breaks the seal
        prebuilt.source_digest(source)
    from dnafmt.native import compiler

    levels = cpu_levels.names()
    machines = [llvm.machine_for(level) for level in levels]
    objects = compiler.compile_objects(loader.kernels_for_numba(module), machines)
    for level, code in zip(levels, objects, strict=True):
        path = Path(folder, prebuilt.place(module, level))
        path.parent.mkdir(parents=True, exist_ok=True)
        # A reader that comes too early finds the seal broken, so this need not be atomic.
        path.write_bytes(prebuilt.file_content(module, level, sources, code))


if __name__ == "__main__":
    print(*prebuild(kernel_modules(), sys.argv[1] if sys.argv[1:] else prebuilt.FOLDER), sep="\n")
