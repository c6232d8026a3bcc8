"""Compiled kernels on disk, in the user's own cache folder."""

import functools
import os
import re
import sys
from contextlib import suppress
from importlib.util import find_spec

from xxhash import xxh3_128

_DIGEST_SIZE = 16
_IMPORT = re.compile(r"\nfrom ([\w.]+) import (\([^)]*|.*)")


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
    """A name for `module`'s machine code that changes with anything that could change the code.

    That is the compiler, and the sources that the module imports from its own package, in turn.
    """
    path = str(sys.modules[module].__file__)
    depth = module.count(".") + 1 + path.endswith("__init__.py")
    root, package = os.path.normpath(os.path.join(path, *[os.pardir] * depth)), module.split(".")[0]
    sources, unread = {}, [path]
    while unread:
        if (path := unread.pop()) not in sources:
            sources[path], imports = _study(path, root, package)
            unread += imports
    digest = xxh3_128(f"{sys.version} {target}".encode() + _compiler_digest())
    digest.update(b"".join(sorted(sources.values())))
    return f"{module}-{digest.hexdigest()}"


@functools.cache
def _study(path: str, root: str, package: str) -> tuple[bytes, list[str]]:
    """A source's digest, and the files of `package` that it imports at its top level."""
    with open(path, "rb") as file:
        source = file.read()
    imports = []
    for module, names in _IMPORT.findall(source.decode()):
        if module.partition(".")[0] == package:
            place = os.path.join(root, *module.split("."))
            if not os.path.isdir(place):
                imports.append(f"{place}.py")
                continue
            for name in re.findall(
                r"(\w+)(?: as \w+)?", names
            ):  # a module, or one of its own names
                inner = os.path.join(place, f"{name}.py")
                imports.append(
                    inner if os.path.exists(inner) else os.path.join(place, "__init__.py")
                )
    return xxh3_128(source).digest(), imports


@functools.cache
def _compiler_digest() -> bytes:
    here, digest = os.path.dirname(__file__), xxh3_128()
    paths = [os.path.join(here, name) for name in sorted(os.listdir(here)) if name.endswith(".py")]
    for package in ("numba", "llvmlite"):  # importing numba to ask its version would take 0.5 s
        spec = find_spec(package)
        if spec and spec.origin:
            paths.append(os.path.join(os.path.dirname(spec.origin), "_version.py"))
    for path in paths:
        with open(path, "rb") as file:
            digest.update(file.read())
    return digest.digest()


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
