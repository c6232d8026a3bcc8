"""The cores and memory that this process may use, under a container, a cluster job or `ulimit`."""

import functools
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress

PROCESS = "/proc/self"

_SAFE_SHARE = 90  # per cent. The system's own memory for the process counts towards its limit too
_NO_LIMIT = 1 << 60  # version 1 of cgroups states a vast number
# Address space is claimed far beyond what is used: a thread has a stack and a heap of its own.
_ADDRESSES_FOR_PROCESS, _ADDRESSES_FOR_THREAD, _ADDRESSES_PER_BYTE = 200 << 20, 80 << 20, 3


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_cpu_quotas()])


@functools.cache
def usable_memory() -> int | None:
    """In bytes, or None if no cgroup limits it."""
    files = "memory.max", "memory.high", "memory.limit_in_bytes"
    limits = [n for folder in _cgroups("memory") for file in files for n in _numbers(folder, file)]
    least = min(limits, default=_NO_LIMIT)
    return None if least >= _NO_LIMIT else least * _SAFE_SHARE // 100


def address_space() -> int | None:
    """The bytes that `ulimit -v` allows, if it sets a limit."""
    if sys.platform == "win32":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def threads_within_address_space(memory_of_each: int) -> int | None:
    """One at least, or None if there is no limit."""
    if (limit := address_space()) is None:
        return None
    each = _ADDRESSES_FOR_THREAD + _ADDRESSES_PER_BYTE * memory_of_each
    return max((limit - _ADDRESSES_FOR_PROCESS) // each, 1)


@functools.cache
def _cpu_quotas() -> list[int]:
    """In cores, rounded up."""
    quotas = []
    for folder in _cgroups("cpu"):
        files = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match [number for file in files for number in _numbers(folder, file)]:
            case [time, period] if time and period:
                quotas.append(-(-time // period))
    return quotas


def _cgroups(controller: str) -> Iterator[str]:
    """The folders of this process's groups and of those above them, in either version."""
    paths: dict[str, str] = {}  # by controller, or by "" in version 2
    for controllers, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _text(PROCESS, "cgroup"), re.M):
        paths |= dict.fromkeys(controllers.split(","), path)
    mounts = re.findall(
        r"^(?:\S+ ){3}(\S+) (\S+) .* - cgroup(2?) \S* (\S+)$", _text(PROCESS, "mountinfo"), re.M
    )
    for root, place, is_version_2, options in mounts:
        path = paths.get("" if is_version_2 else controller, "")
        if path and (is_version_2 or controller in options.split(",")):
            # A container may see only its own group, at the top, whatever its path is.
            inner = os.path.relpath(path, root)
            parts = [] if inner.startswith(".") else inner.split("/")
            yield from (os.path.join(place, *parts[:depth]) for depth in range(len(parts) + 1))


def _numbers(folder: str, file: str) -> list[int]:
    """Neither "max" nor -1, which stand for no limit, is among them."""
    return [int(word) for word in _text(folder, file).split() if word.isdecimal()]


def _text(folder: str, file: str) -> str:
    with suppress(OSError), open(os.path.join(folder, file), "rb") as opened:
        return os.fsdecode(opened.read())
    return ""
