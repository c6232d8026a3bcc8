"""The kinds of CPU that kernels are prebuilt for, and which of them this machine is."""

import functools
import os
import sys

from dnafmt.native import cpuid

# The levels of the x86-64 psABI, and what each adds to the one before, in LLVM's names.
_X86_64_LEVELS = {
    "x86-64": "",
    "x86-64-v2": "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}


def architecture() -> str:
    if sys.platform == "win32":  # the interpreter's, which may be emulated
        return "x86_64" if "(AMD64)" in sys.version else "arm64"
    return os.uname().machine


def names() -> list[str]:
    """LLVM's names for this architecture's levels. The first runs everywhere."""
    return list(_X86_64_LEVELS) if architecture() == "x86_64" else ["generic"]


def level_to_run() -> str | None:
    """The best level that this machine and DNAFMT_CPU allow. None if that names another CPU."""
    levels = names()
    if (chosen := cpuid.chosen_cpu()) and chosen not in levels:
        return None
    best = levels[0]
    for level in levels[1:]:
        if best == chosen or not _usable_features().issuperset(_X86_64_LEVELS[level].split()):
            break
        best = level
    return best


@functools.cache
def _usable_features() -> set[str]:
    if (features := cpuid.usable_features()) is not None:
        return features
    from dnafmt.native import llvm

    return llvm.usable_features()
