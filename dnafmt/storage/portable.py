"""A source that other processes can open for themselves."""

import functools
from typing import NamedTuple

from dnafmt.storage.base import Source
from dnafmt.storage.places import open_source


class Portable(NamedTuple):
    """What it takes to open a source again, and to know that it is the same."""

    address: str
    options: bytes  # pickled, so that this can be a key
    version: str
    landmark: tuple[int, bytes] | None = None  # any version with these bytes there will do

    @classmethod
    def of(cls, source: Source, known_as: str | None = None) -> "Portable | None":
        """`known_as` is a path by which a worker has opened it, in case it has no address."""
        import pickle

        address = source.address or (known_as if source.version else None)
        if address is None:
            return None
        return cls(address, pickle.dumps(source.options), source.version)

    def open(self) -> Source:
        """Kept open for the tasks that follow. It must not be closed."""
        return _open(self)

    def open_anew(self) -> Source:
        """For a long task, which closes it."""
        return _open.__wrapped__(self)


@functools.lru_cache(maxsize=4)
def _open(portable: Portable) -> Source:
    import pickle

    source = open_source(portable.address, pickle.loads(portable.options))
    if source.version != portable.version and not _has_landmark(source, portable):
        source.close()
        raise source.changed()
    return source


def _has_landmark(source: Source, portable: Portable) -> bool:
    if not portable.landmark:
        return False
    offset, data = portable.landmark
    return offset + len(data) <= source.size and source.read(offset, len(data)) == data
