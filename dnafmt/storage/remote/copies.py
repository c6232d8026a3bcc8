"""The local copies behind `simplecache::` and `filecache::`.

fsspec names a copy after its URL alone, and goes on serving it when the original is replaced. Here
the name also holds the original's version, and a copy gets that name only when it is whole.
"""

import functools
import hashlib
import io
import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.util import Finalize
from typing import Any

from dnafmt.storage.base import Source, translating
from dnafmt.storage.local import LocalSink
from dnafmt.storage.places import file_source

_STEP = 1 << 20


def open_copy(original: Source, url: str, options: Mapping[str, Any]) -> Source:
    """`options` are the cache's. Of several folders, the last one is written to."""
    chosen = options.get("cache_storage", "TMP")
    chosen = _temporary_folder() if chosen == "TMP" else chosen
    folder = os.fspath(chosen if isinstance(chosen, str | os.PathLike) else chosen[-1])
    prefix = f"{_digest(url)}-"
    path = os.path.join(folder, prefix + _digest(original.version))
    with translating(folder, "keep a copy in it"):
        if not os.path.exists(path) or os.path.getsize(path) != original.size:
            os.makedirs(folder, exist_ok=True)
            for name in os.listdir(folder):
                if name.startswith(prefix) and not path.endswith(name):  # an earlier version
                    with suppress(OSError):
                        os.unlink(os.path.join(folder, name))
            _download(original, path)
        return file_source(io.FileIO(path), original.name, owned=True)


def _download(original: Source, path: str) -> None:
    with LocalSink(path, overwrite=True, mode=original.mode) as sink, original.stream() as stream:
        while block := stream.read(_STEP):
            sink.write(block)
        original.check_unchanged()


@functools.cache
def _temporary_folder() -> str:
    folder = tempfile.mkdtemp(prefix="dnafmt-")
    # Unlike atexit, this also runs in a pool's worker, and only in the process that set it up.
    Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    return folder


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:32]
