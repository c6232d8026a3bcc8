"""A fast, exact, indexed container for DNA files. Only the names in `__all__` are public."""

from dnafmt.api import fsspec_hook as _fsspec_hook
from dnafmt.api.archive import Archive
from dnafmt.api.compression import compress
from dnafmt.api.decompression import decompress
from dnafmt.api.files import open
from dnafmt.api.record import Record
from dnafmt.api.recovery import recover, verify
from dnafmt.api.summary import info
from dnafmt.errors import DamagedError, DnxError, DnxWarning, UnsupportedError

__version__ = "0.1.0"
__all__ = [
    "Archive",
    "DamagedError",
    "DnxError",
    "DnxWarning",
    "Record",
    "UnsupportedError",
    "compress",
    "decompress",
    "info",
    "open",
    "recover",
    "verify",
]

_fsspec_hook.install()
