"""The local copies behind `simplecache::` and `filecache::`.

fsspec goes on serving a copy when the original is replaced. Here a copy has the name that fsspec
would give it, but is used only if the hidden receipt beside it matches both it and the original.
"""

import functools
import hashlib
import io
import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from multiprocessing.util import Finalize
from pathlib import Path
from typing import Any

from fsspec.core import strip_protocol
from fsspec.implementations.cache_mapper import create_cache_mapper

from dnafmt.storage.base import Source, Stream, translating
from dnafmt.storage.local import LocalSink, file_source

_STEP = 1 << 20


def open_copy(original: Source | Stream, url: str, options: Mapping[str, Any]) -> Source | None:
    """None if there is no good copy, and none can be made. `options` are the cache's."""
    mapper = options.get("cache_mapper") or create_cache_mapper(bool(options.get("same_names")))
    paths = [Path(folder, mapper(strip_protocol(url))) for folder in _folders(options)]
    if isinstance(original, Source) and original.is_dated:
        edition = f"{url} {original.version}"
    else:  # nothing would tell whether an earlier copy is still good
        edition = secrets.token_hex()
    for path in paths:
        if file := _open_if_good(path, edition, options.get("expiry_time")):
            return file_source(file, original.name, owned=True)
    folder = paths[-1].parent  # of several, only the last is written to
    with translating(str(folder), "keep a copy in it"):
        os.makedirs(folder, options.get("cache_storage_mode") or 0o777, exist_ok=True)
        if not os.access(folder, os.W_OK):
            return None
        return file_source(_download(original, paths[-1], edition), original.name, owned=True)


def _folders(options: Mapping[str, Any]) -> list[str | os.PathLike[str]]:
    chosen = options.get("cache_storage", "TMP")
    chosen = _temporary_folder() if chosen == "TMP" else chosen
    return [chosen] if isinstance(chosen, str | os.PathLike) else list(chosen)


def _open_if_good(path: Path, edition: str, lifetime: float | None) -> io.FileIO | None:
    with suppress(OSError), ExitStack() as cleanup:
        file = cleanup.enter_context(io.FileIO(path))
        status = os.fstat(file.fileno())
        has_expired = lifetime and time.time() - status.st_mtime > lifetime
        if not has_expired and _receipt_path(path).read_bytes() == _receipt(edition, status):
            cleanup.pop_all()
            return file
    return None


def _download(original: Source | Stream, path: Path, edition: str) -> io.FileIO:
    """It is opened under a name of its own, since another URL's copy may take `path` any time."""
    own_path = path.with_name(f".{secrets.token_hex(8)}.copy")
    with LocalSink(str(own_path), overwrite=True, mode=original.mode) as sink:
        with original.stream() as stream:
            while block := stream.read(_STEP):
                sink.write(block)
        original.check_unchanged()
    receipt = _receipt(edition, own_path.stat())
    with ExitStack() as cleanup:
        cleanup.callback(own_path.unlink, missing_ok=True)
        # Windows cannot move a file that is open.
        file = None if sys.platform == "win32" else cleanup.enter_context(io.FileIO(own_path))
        own_path.replace(path)
        with suppress(PermissionError):  # another user's, in a shared folder
            _receipt_path(path).write_bytes(receipt)
        cleanup.pop_all()
    return file or io.FileIO(path)


def _receipt_path(path: Path) -> Path:
    return path.with_name(f".{_digest(path.name)}.receipt")


def _receipt(edition: str, status: os.stat_result) -> bytes:
    return _digest(f"{edition} {status.st_ino} {status.st_size} {status.st_mtime_ns}").encode()


@functools.cache
def _temporary_folder() -> str:
    folder = tempfile.mkdtemp(prefix="dnafmt-")
    # Unlike atexit, this also runs in a pool's worker, and only in the process that set it up.
    Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    return folder


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:32]
