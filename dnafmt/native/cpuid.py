"""Ask an x86-64 CPU itself what it can run, without loading LLVM.

/proc/cpuinfo will not do: under valgrind or qemu it describes the real CPU, not the emulated one.
"""

import ctypes
import functools
import os
from typing import NamedTuple

from dnafmt.native import elf
from dnafmt.native.executable_memory import copy_to_pages, make_executable

# void cpuid(uint32 leaf, uint32 subleaf, uint32 registers[4]), in the System V convention.
_CPUID = bytes.fromhex(
    "53"  # push rbx
    "4989d0"  # mov r8, rdx
    "89f8"  # mov eax, edi
    "89f1"  # mov ecx, esi
    "0fa2"  # cpuid
    "418900"  # mov [r8], eax
    "41895804"  # mov [r8+4], ebx
    "41894808"  # mov [r8+8], ecx
    "4189500c"  # mov [r8+12], edx
    "5b"  # pop rbx
    "c3"  # ret
)
# uint32 enabled_registers(void): the kinds of vector register that the system lets programs use.
_ENABLED_REGISTERS = bytes.fromhex(
    "31c9"  # xor ecx, ecx
    "0f01d0"  # xgetbv
    "c3"  # ret
)

_EAX, _EBX, _ECX, _EDX = _ALL = range(4)
_EXTENDED = 0x8000_0000
_HAS_XGETBV = 1 << 27  # in ecx of leaf 1
# The leaves and subleaves that give the maker, model and features, and their registers that do.
# The other registers hold sizes and numbers, which may differ from core to core.
_FACTS = {
    (0, 0): _ALL,
    (1, 0): (_EAX, _ECX, _EDX),
    (7, 0): _ALL,
    (7, 1): _ALL,
    (0xD, 1): (_EAX,),
    (0x24, 0): (_EBX,),
    (_EXTENDED + 1, 0): (_ECX, _EDX),
    (_EXTENDED + 8, 0): (_EBX,),
}
# The kinds of register that the system must have enabled, as bits of xgetbv's answer.
_YMM, _ZMM = 0b110, 0b1110_0110
# For a leaf, a register of its answer and the kinds of register needed: the bit of each feature.
_FEATURE_BITS = {
    (1, _ECX, 0): {
        "sse3": 0,
        "ssse3": 9,
        "cx16": 13,
        "sse4.1": 19,
        "sse4.2": 20,
        "movbe": 22,
        "popcnt": 23,
    },
    (1, _ECX, _YMM): {"fma": 12, "xsave": 26, "avx": 28, "f16c": 29},
    (7, _EBX, 0): {"bmi": 3, "bmi2": 8},
    (7, _EBX, _YMM): {"avx2": 5},
    (7, _EBX, _ZMM): {
        "avx512f": 16,
        "avx512dq": 17,
        "avx512cd": 28,
        "avx512bw": 30,
        "avx512vl": 31,
    },
    (_EXTENDED + 1, _ECX, 0): {"sahf": 0, "lzcnt": 5},
}


class _Answers(NamedTuple):
    leaves: dict[tuple[int, int], list[int]]
    enabled_registers: int


@functools.cache
def describe() -> str | None:
    """Something that differs between CPUs that run different code, or None if it cannot ask."""
    if not (answers := _ask(list(_FACTS))):
        return None
    facts = [answers.leaves[leaf][register] for leaf in _FACTS for register in _FACTS[leaf]]
    return " ".join(f"{fact:x}" for fact in (*facts, answers.enabled_registers))


def usable_features() -> set[str] | None:
    """The features of x86-64's levels that both CPU and system allow, or None if it cannot ask."""
    if not (answers := _ask(list({(leaf, 0) for leaf, _, _ in _FEATURE_BITS}))):
        return None
    return {
        name
        for (leaf, register, needed), bits in _FEATURE_BITS.items()
        if answers.enabled_registers & needed == needed
        for name, bit in bits.items()
        if answers.leaves[leaf, 0][register] >> bit & 1
    }


def _ask(leaves: list[tuple[int, int]]) -> _Answers | None:
    if not elf.IS_SUPPORTED:
        return None
    memory, address = copy_to_pages(_CPUID + _ENABLED_REGISTERS)
    with memory:
        return _run(address, leaves) if make_executable(address, len(memory)) else None


def _run(address: int, leaves: list[tuple[int, int]]) -> _Answers:
    word = ctypes.c_uint32
    function = ctypes.CFUNCTYPE(None, word, word, ctypes.c_void_p)(address)

    def cpuid(leaf: int, subleaf: int = 0) -> list[int]:
        registers = (word * 4)()
        function(leaf, subleaf, registers)
        return list(registers)

    last_leaf = {first: cpuid(first)[_EAX] for first in (0, _EXTENDED)}
    answers = {
        (leaf, subleaf): cpuid(leaf, subleaf) if leaf <= last_leaf[leaf & _EXTENDED] else [0] * 4
        for leaf, subleaf in leaves
    }
    has_xgetbv = answers[1, 0][_ECX] & _HAS_XGETBV
    return _Answers(answers, ctypes.CFUNCTYPE(word)(address + len(_CPUID))() if has_xgetbv else 0)


def chosen_cpu() -> str:
    """The CPU that the user has asked kernels to be built for, if any."""
    return os.environ.get("DNAFMT_CPU", "")
