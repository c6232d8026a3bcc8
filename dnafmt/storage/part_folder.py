"""A hidden folder beside an output, in which other processes leave parts of it.

The folder is open for as long as it holds a marker. Closing takes the marker away first, and a
writer looks for it last, so a straggler removes its own part.
"""

import os
import posixpath
import re
from contextlib import closing, suppress
from typing import TYPE_CHECKING, NamedTuple

from xxhash import xxh3_64_hexdigest

from dnafmt.errors import DnxError, StorageError
from dnafmt.storage.base import Sink, Source, translating
from dnafmt.storage.local import LocalSink
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    is_special,
    is_url,
    open_input,
    open_sink,
    open_source,
    original_of,
)
from dnafmt.storage.remote.urls import SERVICES, protocol_of
from dnafmt.storage.syncing import sync

if TYPE_CHECKING:
    from dnafmt.storage.remote.location import Location

_OUTPUT = "output"
_COPY_STEP = 4 << 20
_MARKER = re.compile(r"([0-9a-f]{16})\.open-(\d+)")  # a run's token, and its number of parts
_OURS = r"[0-9a-f]{16}\.(open(-\d+)?|output|\d+)|\.dnafmt-[0-9a-f]{16}\.partial"


class PartFolder(NamedTuple):
    folder: str
    options: Options
    token: str  # of this run
    mode: int | None
    part_count: int

    @classmethod
    def open_beside(
        cls, output: Place, options: Options, mode: int | None, part_count: int
    ) -> "PartFolder | None":
        """None where other machines could not share the place, or it may not be written."""
        address = address_of(output)
        if address is None:
            return None
        address, options = original_of(address, options)
        if not is_url(address):
            if is_special(address):
                return None
            address = os.path.abspath(address).replace(os.sep, "/")
        elif SERVICES.get(protocol_of(address)) not in ("s3", "gcs", "azure"):
            return None
        folder, name = posixpath.split(address)
        # Named for the output, so that the next run clears what a killed driver has left.
        folder += f"/.dnafmt-{xxh3_64_hexdigest(os.fsencode(name))}.parts"
        opened = cls(folder, options, os.urandom(8).hex(), mode, part_count)
        try:
            if not is_url(folder):
                with translating(folder, "make the folder"):
                    os.makedirs(folder, 0o700, exist_ok=True)
            with opened.sink(opened._marker) as marker:
                marker.write(b"dnafmt is writing here\n")
        except DnxError:
            opened.close()
            return None
        return opened

    def is_open(self) -> bool:
        """Whether this process can see the marker, which it cannot on another machine's disk."""
        try:
            open_input(self._address(self._marker), self.options).close()
        except DnxError:
            return False
        return True

    def sink(self, part: int | str) -> Sink:
        """A task may be run twice, so a part may be replaced."""
        return open_sink(self._address(part), self.options, overwrite=True, mode=self.mode)

    def check_kept(self, part: int) -> None:
        """After writing a part, take it away again if the folder has been closed."""
        if not self.is_open():
            self._remove([f"{self.token}.{part}"])
            raise StorageError(f"{self.folder}: it is gone; is the output being written twice?")

    def source(self, part: int) -> Source:
        return open_source(self._address(part), self.options)

    def share(self, output: LocalSink) -> bool:
        """Let other processes `fill` the output. Say whether the file system allows that."""
        try:
            output.link(self._address(_OUTPUT))
        except OSError:
            return False
        return True

    def fill(self, gap: range, part: int, offset: int) -> None:
        """Copy from this offset of a part into a gap in the output."""
        with (
            self.source(part) as source,
            translating(self.folder, "write"),
            open(self._address(_OUTPUT), "r+b") as output,
        ):
            output.seek(gap.start)
            for done in range(0, len(gap), _COPY_STEP):
                output.write(source.read(offset + done, min(_COPY_STEP, len(gap) - done)))
            output.flush()
            sync(output.fileno())

    def close(self) -> None:
        """Remove all that is there, and that a killed run has left. Never raises."""
        names = [f"{self.token}.{self._marker}"]
        self._remove(names)
        with suppress(DnxError, OSError):
            found = [name for name in self._names() if re.fullmatch(_OURS, name)]
            self._remove(found)
            names += found
        if not is_url(self.folder):
            with suppress(OSError):
                os.rmdir(self.folder)
        elif SERVICES[protocol_of(self.folder)] == "s3":  # the others let an upload lapse
            from dnafmt.storage.remote.stores.s3 import abort_uploads

            runs = filter(None, map(_MARKER.fullmatch, names))
            with suppress(DnxError), self._in_bucket() as folder:
                abort_uploads(folder, [f"{run[1]}.{n}" for run in runs for n in range(int(run[2]))])

    @property
    def _marker(self) -> str:
        return f"open-{self.part_count}"

    def _address(self, part: int | str) -> str:
        return f"{self.folder}/{self.token}.{part}"

    def _names(self) -> list[str]:
        if not is_url(self.folder):
            return os.listdir(self.folder)
        from dnafmt.storage.remote.listing import list_remote

        return list_remote(f"{self.folder}/", self.options)

    def _remove(self, names: list[str]) -> None:
        if not is_url(self.folder):
            for name in names:
                with suppress(OSError):
                    os.unlink(f"{self.folder}/{name}")
            return
        with suppress(DnxError), self._in_bucket() as folder:
            for name in names:
                with suppress(Exception):  # `rm` would read the folder's name as a pattern
                    folder.filesystem.rm_file(f"{folder.path}/{name}")

    def _in_bucket(self) -> "closing[Location]":
        from dnafmt.storage.remote.location import Location

        return closing(Location(self.folder, self.options))
