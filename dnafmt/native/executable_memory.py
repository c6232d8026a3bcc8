"""Turn bytes into code that can run, on Linux, also where memory may not be made executable.

Such a process, as under systemd's MemoryDenyWriteExecute, may still map a file for running.
"""

import ctypes
import mmap
import os
import sys
from contextlib import suppress

from dnafmt.errors import UnsupportedError

_MAP_FIXED = 0x10


def copy_to_pages(code: bytes) -> tuple[mmap.mmap, int]:
    """Memory of its own that holds `code`, and its address."""
    memory = mmap.mmap(-1, len(code), access=mmap.ACCESS_COPY)
    memory[:] = code
    return memory, ctypes.addressof(ctypes.c_char.from_buffer(memory))


def make_executable(address: int, size: int) -> bool:
    """Whether the system allowed it. The pages can then no longer be written."""
    return _protect(address, size) or _map_from_file(address, size)


def require_for_llvm() -> None:
    """LLVM does not notice when it is refused executable memory, and the process then crashes."""
    if sys.platform != "linux":
        return
    memory, address = copy_to_pages(b"\0")
    with memory:
        if not _protect(address, len(memory)):
            raise UnsupportedError(
                "this process may not make memory executable, which dnafmt's machine code needs "
                "here; lift that limit (in systemd, MemoryDenyWriteExecute=no)"
            )


def _protect(address: int, size: int) -> bool:
    pages = ctypes.c_void_p(address), ctypes.c_size_t(size)
    return not ctypes.pythonapi.mprotect(*pages, mmap.PROT_READ | mmap.PROT_EXEC)


def _map_from_file(address: int, size: int) -> bool:
    """Put a copy of the pages in their place."""
    pointer, number = ctypes.c_void_p, ctypes.c_int
    signature = ctypes.CFUNCTYPE(pointer, pointer, ctypes.c_size_t, *[number] * 3, ctypes.c_long)
    with suppress(OSError, AttributeError), open(os.memfd_create("dnafmt"), "wb") as file:
        file.write(ctypes.string_at(address, size))
        file.flush()
        how = mmap.PROT_READ | mmap.PROT_EXEC, mmap.MAP_PRIVATE | _MAP_FIXED
        mapped = signature(("mmap", ctypes.pythonapi))(address, size, *how, file.fileno(), 0)
        return bool(mapped == address)
    return False
