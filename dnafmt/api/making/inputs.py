"""What `compress` is given, and all that can be found wrong with it before any work."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, cast

from dnafmt.container.attributes import Catalogue
from dnafmt.container.members import check_new_name
from dnafmt.errors import OptionError, held_warnings
from dnafmt.storage.attributes import attributes_of
from dnafmt.storage.folders import is_folder, list_tree
from dnafmt.storage.formats.packings import SEVEN_ZIP, without_compression
from dnafmt.storage.places import Options, Place, address_of, is_url, open_input
from dnafmt.writing.input.member_claims import Claims
from dnafmt.writing.input.unpacking import Item, Unpacking

if TYPE_CHECKING:
    from dnafmt.writing.encoder import Encoder


class Inputs(NamedTuple):
    files: Sequence[tuple[str | None, Place]]  # each with its name, if it is to be a member
    are_listed: bool = False
    mode: int = 0o777  # the permissions that all the listed files and folders give
    catalogue: Catalogue = Catalogue()  # by the names of `files`


def find_inputs(
    src: Place | Sequence[Place],
    member: str | None,
    unpacking: Unpacking,
    options: Options,
    *,
    needs_names: bool,
) -> Inputs:
    if isinstance(src, str | bytes) or not isinstance(src, Sequence):
        if not is_folder(src) and (member is not None or not needs_names):
            return Inputs([(None if member is None else os.fspath(member), src)])
        places: list[Place] = [src]
    else:
        places = list(cast(Sequence[Place], src))
    if member is not None:
        raise OptionError("a member name is for a single file")
    files, folders = list_tree(places, options)
    _check_names(files, unpacking, options)
    mode = _narrowest_mode([*places, *(address for _, address in files)])
    if not (folders and unpacking.keeps_attributes):
        return Inputs(files, True, mode)
    catalogue = Catalogue({name: attributes_of(path) for name, path in files if not is_url(path)})
    for name, path in folders:
        catalogue.add_folder(name, attributes_of(path))
    return Inputs(files, True, mode, catalogue)


def member_names(inputs: Inputs, unpacking: Unpacking, options: Options) -> set[str]:
    """The names that the inputs will have, once they are unpacked."""
    from dnafmt.writing.input.feed import Feed

    taker = _NameTaker()
    feed = Feed(cast("Encoder", taker), unpacking.fresh(), 1)
    for name, place in inputs.files:
        address = address_of(place)
        if address is None or not (is_url(address) or os.path.isfile(address)):
            taker.begin_member(name or "")  # a pipe can be opened only once
            continue
        with held_warnings(), open_input(address, options) as opened:
            feed.copy(Item(opened, name, is_listed=inputs.are_listed))
    return taker.names


class _NameTaker:
    """Stands in for an encoder, and reads no text."""

    def __init__(self) -> None:
        self.names: set[str] = set()
        self.begin_member, self.catalogue = self.names.add, Catalogue()
        self.write = self.copy_stream = self.copy_source = lambda _text: None


def _check_names(files: list[tuple[str, str]], unpacking: Unpacking, options: Options) -> None:
    """Only a file whose name might be another's is opened, to see if it loses its suffix."""
    claims, stems = Claims(), Counter(without_compression(name) for name, _ in files)
    for name, address in files:
        stem = without_compression(name)
        check_new_name(stem)
        if stems[stem] == 1:
            continue
        if is_url(address) or os.path.isfile(address):  # a pipe can be opened only once
            with open_input(address, options) as opened:
                packing = unpacking.to_undo(Item(opened, name, is_listed=True))
            if packing and (packing == SEVEN_ZIP or not packing.is_compression):
                continue  # the names depend on what is inside
            if packing and unpacking.is_asked and stem.lower().endswith(".tar"):
                continue
            name = stem if packing else name
        claims.add(name, address)


def _narrowest_mode(places: Sequence[Place]) -> int:
    """As `Input.mode`, but the archive is begun before any but the first is opened."""
    mode = 0o777
    for address in map(address_of, places):
        if address and (os.path.isfile(address) or os.path.isdir(address)):
            mode &= os.stat(address).st_mode
    return mode
