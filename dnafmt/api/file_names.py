"""What an archive's files are called once they are out of it."""

from collections.abc import Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import NamedTuple

from dnafmt.api.gzip_output import gzip_name
from dnafmt.container.index import Index
from dnafmt.errors import DnxError, located
from dnafmt.lookup.member_choice import choose_members, is_glob
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, Place, is_special, is_url, open_input, open_source


class FileNames(NamedTuple):
    """`text` and `gzip` are as for `decompress`."""

    archive: str
    listed: Index
    text: bool = False
    gzip: bool = False

    @classmethod
    def read(cls, src: Place, options: Options, *, text: bool, gzip: bool) -> "FileNames":
        with open_source(src, options) as source:
            return cls(source.name, read_index(source)[0], text, gzip)

    @classmethod
    def if_at_hand(
        cls, address: str, options: Options, *, text: bool, gzip: bool
    ) -> "FileNames | None":
        """None for a pipe, which can be read only once, and for what `decompress` will refuse."""
        if is_url(address) or not is_special(address):
            with suppress(DnxError), open_input(address, options) as opened:
                if isinstance(opened, Source):
                    return cls(opened.name, read_index(opened)[0], text, gzip)
        return None

    @property
    def members(self) -> list[str]:
        return list(self.listed.members_by_name)

    def choose(self, patterns: Sequence[str]) -> tuple[list[str], bool]:
        """The members chosen, by their names or their originals'; and whether any is a glob."""
        names, path_of = self.members, self.listed.path_of
        owners = {path_of(name): name for name in self.listed.originals if name}
        known, chosen, has_glob = [*names, *owners], list[str](), False
        for pattern in patterns:
            matches = [owners[pattern]] if pattern in owners else []
            if is_glob(pattern, known):
                has_glob = True
                matches = [
                    n for n in names if any(fnmatchcase(x, pattern) for x in (n, path_of(n)))
                ]
            chosen += matches or choose_members(names, [pattern])
        return [self.listed.member(n, self.archive).name for n in dict.fromkeys(chosen)], has_glob

    def of_member(self, member: str) -> str:
        if member in self.listed.originals and not self.text:
            return self.listed.path_of(member)
        return gzip_name(member) if self.gzip else member

    def own_name(self) -> str:
        """The name of a single file that comes back as it came, if the archive keeps that."""
        with located(self.archive):
            name = "" if self.text and self.listed.originals else self.listed.own_name()
        return gzip_name(name) if name and self.gzip and not self.listed.originals else name

    def after(self, stem: str) -> str:
        """The name of the folder, or of a single file with none of its own, after the archive's."""
        is_gzip = self.gzip or (self.listed.originals and not self.text)
        return gzip_name(stem) if is_gzip and not self.listed.members else stem
