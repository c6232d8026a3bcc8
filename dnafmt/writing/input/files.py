"""What `compress` is given, and all that can be found wrong with it before any work."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, cast

from dnafmt.container.attributes import Catalogue
from dnafmt.container.members import check_new_name
from dnafmt.errors import OptionError, held_warnings
from dnafmt.storage.attributes import UNKNOWN, Attributes, attributes_of
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.folders import is_folder, list_tree
from dnafmt.storage.formats.packings import SEVEN_ZIP, without_compression
from dnafmt.storage.places import Options, Place, address_of, is_same_file, is_url, open_input
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.member_claims import Claims
from dnafmt.writing.input.unpacking import Item, Unpacking


class InputFile(NamedTuple):
    place: Place
    name: str | None  # if it is to be a member
    is_listed: bool = False  # whether it was found in a list or a folder
    attributes: Attributes = UNKNOWN

    @property
    def address(self) -> str | None:
        """Its path or URL, unless it may be a pipe, which can be opened only once."""
        address = address_of(self.place)
        return address if address and (is_url(address) or os.path.isfile(address)) else None

    def item(self, opened: Source | Stream) -> Item:
        return Item(opened, self.name, is_listed=self.is_listed, attributes=self.attributes)


class Inputs(NamedTuple):
    files: Sequence[InputFile]
    mode: int = 0o777  # the permissions that all the listed files and folders give
    folders: Catalogue = Catalogue()


def find_inputs(
    src: Place | Sequence[Place],
    member: str | None,
    unpacking: Unpacking,
    options: Options,
    *,
    archive: Place | None,
) -> Inputs:
    """`archive` is the one that is appended to, which may lie in a folder that it keeps."""
    if isinstance(src, str | bytes) or not isinstance(src, Sequence):
        if not is_folder(src) and (member is not None or archive is None):
            return Inputs([InputFile(src, None if member is None else os.fspath(member))])
        places: list[Place] = [src]
    else:
        places = list(cast(Sequence[Place], src))
    if member is not None:
        raise OptionError("a member name is for a single file")
    found, folders = list_tree(places, options)
    if archive is not None and any(map(is_folder, places)):
        found = [(name, path) for name, path in found if not is_same_file(path, archive)]
    mode = _narrowest_mode([*places, *(address for _, address in found)])
    has_attributes, catalogue = bool(folders) and unpacking.keeps_attributes, Catalogue()
    files = [
        InputFile(
            path,
            name,
            True,
            attributes_of(path) if has_attributes and not is_url(path) else UNKNOWN,
        )
        for name, path in found
    ]
    _check_names(files, unpacking, options)
    for name, path in folders if has_attributes else ():
        catalogue.add_folder(name, attributes_of(path))
    return Inputs(files, mode, catalogue)


def member_names(
    files: Sequence[InputFile], unpacking: Unpacking, options: Options
) -> set[str | None]:
    """The names that these files will have, once they are unpacked."""
    names: set[str | None] = set()
    feed = Feed(lambda member: names.add(member.name), Catalogue(), unpacking.fresh(), 1)
    for file in files:
        if unpacking.is_exact:  # a .gz may yet be stored as it is, and may have been before
            names.add(file.name)
        if file.address is None:
            names.add(file.name)
            continue
        with held_warnings(), open_input(file.address, options) as opened:
            feed.copy(file.item(opened))
    return names


def _check_names(files: Sequence[InputFile], unpacking: Unpacking, options: Options) -> None:
    """Only a file whose name might be another's is opened, to see if it loses its suffix."""
    claims, stems = Claims(), Counter(without_compression(file.name or "") for file in files)
    for file in files:
        stem = without_compression(name := file.name or "")
        check_new_name(stem)
        if stems[stem] == 1:
            continue
        if file.address:
            with open_input(file.address, options) as opened:
                packing = unpacking.to_undo(file.item(opened))
            if packing and (packing == SEVEN_ZIP or not packing.is_compression):
                continue  # the names depend on what is inside
            if packing and unpacking.is_asked and stem.lower().endswith(".tar"):
                continue
            name = stem if packing else name
        claims.add(name, str(file.place))


def _narrowest_mode(places: Sequence[Place]) -> int:
    """The permissions that all these give. The archive is begun before most are opened."""
    mode = 0o777
    for address in map(address_of, places):
        if address and (os.path.isfile(address) or os.path.isdir(address)):
            mode &= os.stat(address).st_mode
    return mode
