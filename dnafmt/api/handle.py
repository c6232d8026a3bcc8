"""The life of an `Archive`: opening, member views, pickling and closing."""

import os
from typing import Any, Self, cast

from dnafmt.cache import DEFAULT_CACHE_SIZE
from dnafmt.errors import OptionError, StorageError
from dnafmt.lookup.aliases import Aliases, read_aliases
from dnafmt.lookup.view import ArchiveView
from dnafmt.reading.budget import ReadBudget
from dnafmt.storage.places import Options, Place, address_of, is_url, open_source

# An address, options, the archive's seal, any member, and aliases.
_State = tuple[str, dict[str, Any], int, str | None, Aliases]


class Handle:
    """The base of `Archive`, which its records refer to. Both reach the data through `_view`."""

    def __init__(
        self,
        filename: Place,
        *,
        storage_options: Options = None,
        cache_size: int = DEFAULT_CACHE_SIZE,
        aliases: Place | None = None,
        memory: int | ReadBudget | None = None,
    ) -> None:
        other_names = {} if aliases is None else read_aliases(aliases, storage_options)
        budget = ReadBudget.of(memory)
        source = open_source(filename, storage_options)
        try:
            self._opened: ArchiveView | None = ArchiveView(source, cache_size, budget)
        except BaseException:
            source.close()
            raise
        self._opened.aliases, address = other_names, address_of(filename)
        self.filename = source.name
        self._address = address if not address or is_url(address) else os.path.abspath(address)
        self._options = {
            "storage_options": storage_options,
            "cache_size": cache_size,
            "memory": memory,
        }
        self._member: str | None = None
        self._whole: Handle | None = None  # if this is a view of one of its members

    @property
    def members(self) -> list[str]:
        """The names of a collection's files. An archive of a single file has none."""
        return [member.name for member in self._view.index.members]

    def member(self, name: str) -> Self:
        """Return an `Archive` of the member `name` alone, with its records numbered from 0.

        It can be used until this one is closed. Raises KeyError if there is no such member.
        """
        own = object.__new__(type(self))
        vars(own).update(vars(self))
        own._opened, own._member, own._whole = (
            self._view.within(name),
            name,
            self._whole if self._whole is not None else self,
        )
        return own

    @property
    def closed(self) -> bool:
        """Whether this archive, or the one that it is a member of, has been closed."""
        return self._opened is None or (self._whole is not None and self._whole.closed)

    def is_open(self) -> bool:
        """Return the opposite of `closed`, as pysam's method does."""
        return not self.closed

    def close(self) -> None:
        """Close the file and free the caches. Closing a member leaves its archive open."""
        view, self._opened = self._opened, None
        if view and self._whole is None:
            view.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<dnafmt.Archive {self.filename!r}{', closed' * self.closed}>"

    def __getstate__(self) -> _State:
        if self._address is None:
            raise TypeError("an Archive over a file object cannot be pickled; open it by path")
        seal, aliases = self._view.index.reference.seal, self._view.aliases
        return self._address, self._options, seal, self._member, aliases

    def __setstate__(self, state: _State) -> None:
        address, options, seal, member, *aliases = state  # an older pickle has none
        Handle.__init__(self, address, **options)
        self._view.aliases = aliases[0] if aliases else {}
        if self._view.index.reference.seal != seal:
            self.close()
            raise StorageError(f"{self.filename}: it was replaced since this Archive was opened")
        if member is not None:
            self._opened, self._member = self._view.within(member), member

    @property
    def _view(self) -> ArchiveView:
        if self._opened is None or (self._whole is not None and self._whole.closed):
            raise OptionError(f"{self.filename}: the archive is closed")
        return self._opened


def view_of(archive: Handle) -> ArchiveView:
    """What stands behind an open `Archive`, for the package's own use."""
    return archive._view


def mode_of(archive: Handle) -> int | None:
    """The permissions of the archive's file, if it has any."""
    return view_of(archive).source.mode


def member_of(archive: Handle) -> str | None:
    """The member that it is a view of, if it is not a whole archive."""
    return archive._member


def options_of(archive: Handle) -> Options:
    """The storage options with which it was opened."""
    return cast(Options, archive._options["storage_options"])
