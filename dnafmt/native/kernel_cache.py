"""Compiled kernels on disk, in the user's own cache folder."""

import functools
import os
import sys
from contextlib import suppress
from importlib.util import find_spec

from xxhash import xxh3_128

from dnafmt.native import kernel_sources, prebuilt

_DIGEST_SIZE = 16


def folder() -> str:
    if chosen := os.environ.get("DNAFMT_CACHE_DIR"):
        return chosen
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
    elif sys.platform == "darwin":
        base = os.path.expanduser("~/Library/Caches")
    else:
        base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.path.join(base, "dnafmt")


def key(module: str, target: str) -> str:
    """A name for `module`'s machine code that changes with anything that could change the code."""
    digest = xxh3_128(f"{sys.version} {target}".encode() + _compiler_versions())
    digest.update(b"".join(sorted(map(prebuilt.source_digest, kernel_sources.sources_of(module)))))
    return f"{module}-{digest.hexdigest()}"


@functools.cache
def _compiler_versions() -> bytes:
    # Importing numba to ask its version would take 0.5 s.
    specs = map(find_spec, ("numba", "llvmlite"))
    folders = [os.path.dirname(spec.origin) for spec in specs if spec and spec.origin]
    return b"".join(prebuilt.source_digest(os.path.join(path, "_version.py")) for path in folders)


def read(key: str) -> bytes | None:
    """The code stored under `key`, unless it is missing, damaged or could be somebody else's."""
    try:
        with open(os.path.join(folder(), key), "rb") as file:
            if not _is_private(os.fstat(file.fileno())):
                return None
            digest, code = file.read(_DIGEST_SIZE), file.read()
    except OSError:
        return None
    return code if digest == _digest(key, code) else None


def write(key: str, code: bytes) -> bool:
    """Store `code` atomically, and say whether the folder allowed it."""
    import tempfile

    try:
        os.makedirs(folder(), mode=0o700, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(dir=folder(), suffix=".partial")
        try:
            with open(descriptor, "wb") as file:
                file.write(_digest(key, code) + code)
            os.replace(partial, os.path.join(folder(), key))
        finally:
            with suppress(FileNotFoundError):
                os.unlink(partial)
    except OSError:
        return False
    return True


def _digest(key: str, code: bytes) -> bytes:
    return xxh3_128(key.encode() + code).digest()


def _is_private(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):
        return True
    return status.st_uid in (os.geteuid(), 0) and not status.st_mode & 0o022
