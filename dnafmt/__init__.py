"""A fast, exact, indexed container for DNA files. Only the names in `__all__` are public."""

from dnafmt.api import fsspec_hook as _fsspec_hook
from dnafmt.api.across import MemberRegion
from dnafmt.api.archive import Archive
from dnafmt.api.decompression import decompress
from dnafmt.api.files import open
from dnafmt.api.making.compression import compress
from dnafmt.api.making.merging import merge
from dnafmt.api.making.removal import remove
from dnafmt.api.record import Column, Record
from dnafmt.api.recovery import Recovery, recover, repair, verify
from dnafmt.api.summary import Info, TrackInfo, info
from dnafmt.errors import DamagedError, DnxError, DnxWarning, Loss, UnsupportedError
from dnafmt.lookup.iteration.sequences import Entry
from dnafmt.lookup.reads import Read
from dnafmt.lookup.regions import Region

__version__ = "0.1.0"
__all__ = [
    "Archive",
    "Column",
    "DamagedError",
    "DnxError",
    "DnxWarning",
    "Entry",
    "Info",
    "Loss",
    "MemberRegion",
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

_fsspec_hook.install()
