"""Link kernels on x86-64 Linux without LLVM, whose loading is a third of a short run.

Code compiled for a JIT there refers to everything by absolute 64-bit address. So linking is copying
the object file to memory and filling those addresses in. Anything else is left to LLVM.
"""

import ctypes
import functools
import mmap
import os
import sys
from collections.abc import Callable
from struct import Struct
from typing import NamedTuple

from dnafmt.native.executable_memory import copy_to_pages, make_executable

IS_SUPPORTED = sys.platform == "linux" and os.uname().machine == "x86_64"

# From the System V ABI and its AMD64 supplement.
_SECTION_TABLE = Struct("<40xQ12xH")  # in the file header: its offset, and its length
_SECTION = Struct("<4xIQ8xQQIIQ8x")
_SYMBOL = Struct("<I2xHQ8x")  # name, section, offset
_RELOCATION = Struct("<QIIq")  # offset, type, symbol, addend
_ADDRESS = Struct("<Q")
_SYMBOLS, _RELOCATIONS, _ZEROS, _UNWIND_TABLES = 2, 4, 8, 0x70000001  # section types
_WRITABLE = 1  # section flag
_ABSOLUTE_64 = 1  # relocation type


class _Section(NamedTuple):
    type: int
    flags: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int

    def within(self, code: bytes) -> bytes:
        return code[self.offset : self.offset + self.size]


def link(code: bytes) -> Callable[[str], int] | None:
    """As `llvm.link`, or None if this object file or this system needs more than is done here."""
    if not IS_SUPPORTED:
        return None
    table, count = _SECTION_TABLE.unpack_from(code)
    sections = [
        _Section(*_SECTION.unpack_from(code, table + i * _SECTION.size)) for i in range(count)
    ]
    if any(
        s.type == _ZEROS or s.flags & _WRITABLE or s.offset % (s.alignment or 1) for s in sections
    ):
        return None
    memory, base = copy_to_pages(code)
    try:
        symbols = _resolve_symbols(code, sections, base)
    except ValueError:  # a symbol that this process does not export
        return None
    for section in sections:
        if section.type == _RELOCATIONS and sections[section.info].type != _UNWIND_TABLES:
            for offset, kind, symbol, addend in _RELOCATION.iter_unpack(section.within(code)):
                if kind != _ABSOLUTE_64:
                    return None
                at = sections[section.info].offset + offset
                _ADDRESS.pack_into(memory, at, symbols[symbol][1] + addend)
    if not make_executable(base, len(code)):
        return None
    return functools.partial(_address_of, memory, dict(symbols))


def _resolve_symbols(code: bytes, sections: list[_Section], base: int) -> list[tuple[str, int]]:
    (table,) = (section for section in sections if section.type == _SYMBOLS)
    names, symbols = sections[table.link].within(code), []
    for name_at, section, offset in _SYMBOL.iter_unpack(table.within(code)):
        name = names[name_at : names.index(0, name_at)].decode()
        if 0 < section < len(sections):
            address = base + sections[section].offset + offset
        elif name and not section:  # in Python or the C library
            address = ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name))
        else:
            address = offset
        symbols.append((name, address))
    return symbols


def _address_of(_memory: mmap.mmap, addresses: dict[str, int], symbol: str) -> int:
    return addresses[symbol]
