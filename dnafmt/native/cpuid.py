"""Ask an x86-64 CPU itself what it can run, without loading LLVM.

/proc/cpuinfo will not do: under valgrind or qemu it describes the real CPU, not the emulated one.
"""

import ctypes
import functools

from dnafmt.native import elf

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


@functools.cache
def describe() -> str | None:
    """Something that differs between CPUs that run different code, or None if it cannot ask."""
    if not elf.IS_SUPPORTED:
        return None
    memory, address = elf.copy_to_pages(_CPUID + _ENABLED_REGISTERS)
    with memory:
        return _ask(address) if elf.make_executable(address, len(memory)) else None


def _ask(address: int) -> str:
    word = ctypes.c_uint32
    function = ctypes.CFUNCTYPE(None, word, word, ctypes.c_void_p)(address)

    def cpuid(leaf: int, subleaf: int = 0) -> list[int]:
        registers = (word * 4)()
        function(leaf, subleaf, registers)
        return list(registers)

    last_leaf = {first: cpuid(first)[_EAX] for first in (0, _EXTENDED)}
    facts = []
    for (leaf, subleaf), wanted in _FACTS.items():
        registers = cpuid(leaf, subleaf) if leaf <= last_leaf[leaf & _EXTENDED] else [0] * 4
        facts += [registers[register] for register in wanted]
    if cpuid(1)[_ECX] & _HAS_XGETBV:
        facts.append(ctypes.CFUNCTYPE(word)(address + len(_CPUID))())
    return " ".join(f"{fact:x}" for fact in facts)
