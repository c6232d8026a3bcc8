"""A fast, exact, indexed container for DNA files. Only the names in `__all__` are public."""

import importlib as _importlib
import typing as _typing

from dnafmt import fsspec_hook as _fsspec_hook
from dnafmt.errors import DamagedError, DnxError, DnxWarning, Loss, UnsupportedError

if _typing.TYPE_CHECKING:
    from dnafmt.api.across import MemberRegion
    from dnafmt.api.archive import Archive
    from dnafmt.api.compression import compress
    from dnafmt.api.decompression import decompress
    from dnafmt.api.files import open
    from dnafmt.api.merging import merge
    from dnafmt.api.record import Column, Record
    from dnafmt.api.recovery import Recovery, recover
    from dnafmt.api.removal import remove
    from dnafmt.api.summary import FileInfo, Info, OriginalInfo, TrackInfo, info
    from dnafmt.api.verification import repair, verify
    from dnafmt.lookup.regions import Region
    from dnafmt.lookup.rows import Entry, Read
    from dnafmt.search.hit import Hit

__version__ = "0.3.0"
__all__ = [
    "Archive",
    "Column",
    "DamagedError",
    "DnxError",
    "DnxWarning",
    "Entry",
    "FileInfo",
    "Hit",
    "Info",
    "Loss",
    "MemberRegion",
    "OriginalInfo",
    "Read",
    "Record",
    "Recovery",
    "Region",
    "TrackInfo",
    "UnsupportedError",
    "compress",
    "decompress",
    "info",
    "merge",
    "open",
    "recover",
    "remove",
    "repair",
    "verify",
]

# Each is imported on first use, so that a program starts with only the parts that it needs.
_HOMES = {
    "MemberRegion": "api.across",
    "Archive": "api.archive",
    "decompress": "api.decompression",
    "open": "api.files",
    "compress": "api.compression",
    "merge": "api.merging",
    "remove": "api.removal",
    "Column": "api.record",
    "Record": "api.record",
    "Recovery": "api.recovery",
    "recover": "api.recovery",
    "repair": "api.verification",
    "verify": "api.verification",
    "FileInfo": "api.summary",
    "Info": "api.summary",
    "OriginalInfo": "api.summary",
    "TrackInfo": "api.summary",
    "info": "api.summary",
    "Entry": "lookup.rows",
    "Read": "lookup.rows",
    "Region": "lookup.regions",
    "Hit": "search.hit",
}

if not _typing.TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = _importlib.import_module(f"{__name__}.{_HOMES[name]}")
        return globals().setdefault(name, getattr(home, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_fsspec_hook.install()
