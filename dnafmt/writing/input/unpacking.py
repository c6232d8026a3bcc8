"""Which packings are undone, and what is said of those that are not."""

import os
import posixpath
from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

from dnafmt.container.members import name_problem
from dnafmt.errors import OptionError, warn
from dnafmt.storage.attributes import UNKNOWN, Attributes
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.filenames import size_problem
from dnafmt.storage.formats.packings import (
    BAM,
    START_SIZE,
    Packing,
    inflated_start,
    is_decompressed_unasked,
    is_named_as_bam,
    is_own_format,
    packing_of,
)
from dnafmt.storage.remote import urls
from dnafmt.writing.input.sidecars import Sidecars

if TYPE_CHECKING:
    from dnafmt.container.recipe_frames import Entry

_GZIP_START_SIZE = 1 << 12  # in which its text's first bytes are coded
_NOT_GZIP = "--exact (exact=True) can unpack only .gz files and still give back the same bytes"
_DEAR_GZIP = (
    "its text would take more room, with all that --exact (exact=True) must note of how it was "
    "compressed"
)


class Item:
    """An input, or something found inside one."""

    def __init__(
        self,
        opened: Source | Stream,
        name: str | None,
        *,
        is_listed: bool,
        depth: int = 0,
        attributes: Attributes = UNKNOWN,
    ) -> None:
        self.opened = opened
        self.name = name  # as a member, if it is to be one
        self.is_listed = is_listed  # whether it was found in a list, a folder or an archive
        self.depth = depth  # the layers of packing that have been undone to reach it
        self.attributes = attributes
        self.recipes: Iterable[Entry] = ()  # if it is the text of an original
        self.packed_in: Item | None = None  # the file, as it came, whose one text this is
        self.is_bam_text = False  # whether it is a BAM's uncompressed bytes, to be stored as reads

    @cached_property
    def packing(self) -> Packing | None:
        return packing_of(self.opened.peek(START_SIZE))

    @property
    def is_gzip(self) -> bool:
        return bool(self.packing and self.packing.name == "gzip")

    @cached_property
    def inner_packing(self) -> Packing | None:
        """That of its text, if it is gzip."""
        start = self.opened.peek(_GZIP_START_SIZE) if self.is_gzip else b""
        return packing_of(inflated_start(start))

    @property
    def is_bam(self) -> bool:
        """By its content, compressed or not."""
        return BAM in (self.packing, self.inner_packing)

    @property
    def file_name(self) -> str:
        return self.name or self.opened.name

    @property
    def own_name(self) -> str:
        """Its name with no folder; or nothing, if it has none that is fit to restore it under."""
        path = self.file_name
        if not self.name and urls.URL.match(path):
            path = urls.path_of(path.removesuffix(urls.version_suffix(path)))
        name = os.path.basename(path)
        # Such as <stdin>, or the 63 of /dev/fd/63.
        is_made_up = name.startswith("<") or (isinstance(self.opened, Stream) and "." not in name)
        return "" if is_made_up or size_problem(name) or name_problem(name) else name

    @property
    def can_be_unpacked(self) -> bool:
        has_reader = self.packing is not None and self.packing.can_be_undone
        return has_reader and not is_own_format(self.file_name, is_listed=self.is_listed)

    def inside(self, packing: Packing, opened: Source | Stream) -> "Item":
        """The one text that it holds."""
        name = self.name and packing.without_suffix(self.name)
        text = Item(
            opened, name, is_listed=self.is_listed, depth=self.depth + 1, attributes=self.attributes
        )
        text.packed_in = self.packed_in or self
        return text

    def bam_text(self, opened: Stream) -> "Item":
        """Its uncompressed bytes, if it is a BAM."""
        text = self.inside(BAM, opened)
        text.name, text.is_bam_text = self.name, True
        return text

    def entry(
        self, packing: Packing, path: str, opened: Source | Stream, attributes: Attributes = UNKNOWN
    ) -> "Item":
        """One of the files that it holds."""
        name = self.name_of(packing, path)
        return Item(opened, name, is_listed=True, depth=self.depth + 1, attributes=attributes)

    def name_of(self, packing: Packing, path: str) -> str:
        """What it holds goes in a folder of its name."""
        path = "/".join(part for part in path.split("/") if part != ".")
        return posixpath.join(packing.without_suffix(self.name or ""), path)


class Unpacking:
    """The choices of one call to `compress`."""

    def __init__(
        self,
        *,
        raw: bool,
        unpack: bool,
        lenient: bool,
        attributes: bool = True,
        exact: bool = False,
        unpack_bam: bool = False,
    ) -> None:
        others = {"unpack": unpack, "lenient": lenient, "exact": exact, "unpack_bam": unpack_bam}
        if raw and (other := next(filter(others.get, others), None)):
            raise OptionError(
                f"raw stores the bytes as they are, so it cannot be used with {other}"
            )
        # With `exact` nothing is lost, whatever follows the text; but only gzip can be undone.
        self._is_raw, self.is_exact = raw, exact
        self.is_asked, self.is_lenient = unpack and not exact, lenient or exact
        self.keeps_attributes = attributes
        self._unpacks_bam, self.forgives_bam = unpack_bam, lenient
        self._kept: dict[tuple[str, bool, bool], list[str]] = {}
        self.skipped: frozenset[str] = frozenset()  # members that are not to be added
        self.sidecars = Sidecars()
        self.parities: dict[str, int] = {}  # of the archives that are unpacked and have any

    def to_undo(self, item: Item) -> Packing | None:
        if item.is_bam_text:
            return None
        # A file that is only named so is taken too, so that it is refused and not just stored.
        if self._unpacks_bam and (item.is_bam or is_named_as_bam(item.file_name)):
            return None if self.is_exact and item.packing == BAM else BAM
        if self._is_raw or not item.packing:
            return None
        if self.is_exact and item.packing.name != "gzip":
            return None
        if self.is_asked:
            return item.packing if item.can_be_unpacked else None
        is_outer_compression = item.packing.is_compression and not item.depth
        is_named_so = is_decompressed_unasked(item.file_name, is_listed=item.is_listed)
        return item.packing if is_outer_compression and is_named_so else None

    def note_kept(self, item: Item) -> None:
        """Take note of something that is stored as it is, in case it is packed."""
        if self._is_raw or item.is_bam_text or not item.packing:
            return
        kind = item.packing.name
        if is_own_format(item.file_name, is_listed=item.is_listed):
            kind = item.file_name.rpartition(".")[2].upper()
        is_dear = self.to_undo(item) is not None  # so it was tried
        self._kept.setdefault((kind, item.can_be_unpacked, is_dear), []).append(item.opened.name)

    def fresh(self) -> "Unpacking":
        """The same choices, with nothing noted yet."""
        other = copy(self)
        other._kept, other.sidecars, other.parities = {}, Sidecars(), {}
        return other

    def add_notes_of(self, other: "Unpacking") -> None:
        for kind, names in other._kept.items():
            self._kept.setdefault(kind, []).extend(names)
        self.sidecars.update(other.sidecars)
        self.parities |= other.parities

    def warn_of_kept(self) -> None:
        """Once for each kind, however many files there are."""
        for (kind, can_undo, is_dear), (first, *others) in self._kept.items():
            files = f"{first} and {len(others):,} more" if others else first
            advice = "store what is inside with --unpack (unpack=True)"
            if kind == BAM.name and not self._unpacks_bam:
                advice = "store its reads with --unpack-bam (unpack_bam=True)"
            elif kind == BAM.name:
                advice = _NOT_GZIP
            elif not can_undo:
                advice = "dnafmt cannot unpack it"
            elif self.is_exact:
                advice = _DEAR_GZIP if is_dear else _NOT_GZIP
            warn(f"{files}: the {kind} data is stored as it is, with no records; {advice}")
