"""The permissions and the time of a file or a folder."""

import os
from contextlib import suppress
from typing import NamedTuple

from dnafmt.storage.base import translating

PERMISSIONS = 0o777  # so never set-user-ID, set-group-ID or sticky
TOP = "."  # the name of the folder that holds a collection


class Attributes(NamedTuple):
    mode: int | None = None
    time: int | None = None  # of the last change, in nanoseconds since 1970


UNKNOWN = Attributes()


def attributes_of(path: str) -> Attributes:
    with translating(path, "read"):
        status = os.stat(path)
    return Attributes(status.st_mode & PERMISSIONS, status.st_mtime_ns)


def apply(attributes: Attributes, file: str | int) -> None:
    """As far as the file system can hold them."""
    mode, time = attributes
    if time is not None:
        with suppress(OSError, OverflowError):
            os.utime(file, ns=(os.stat(file).st_atime_ns, time))
    if mode is not None:
        with suppress(OSError):
            os.chmod(file, mode & PERMISSIONS)
