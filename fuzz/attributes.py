"""A target for the section of attributes, which lies under a general codec."""

import struct
from collections.abc import Iterator
from contextlib import suppress

import dnafmt
from dnafmt.codecs.general.stored import Stored
from dnafmt.container.attributes import Catalogue, pack_catalogue, parse_catalogue
from dnafmt.container.members import name_problem
from dnafmt.storage.attributes import PERMISSIONS, TOP, Attributes

_MEMBERS = "a", "b/c"
_STORED = struct.Struct("<BI")


def attributes(data: bytes) -> None:
    with suppress(dnafmt.DnxError):
        catalogue = parse_catalogue(_STORED.pack(0, len(data)) + data, _MEMBERS)
        assert not any(name_problem(name) for name in catalogue.folders if name != TOP)
        for mode, _ in [*catalogue.files.values(), *catalogue.folders.values()]:
            assert mode is None or mode <= PERMISSIONS
        again = parse_catalogue(pack_catalogue(catalogue, _MEMBERS, Stored()), _MEMBERS)
        assert vars(again) == vars(catalogue)


def seeds() -> Iterator[bytes]:
    folders = {TOP: Attributes(0o755, 10**18), "b": Attributes(None, -5), "d/e": Attributes(0)}
    catalogue = Catalogue({"a": Attributes(0o644, 1)}, folders)
    yield pack_catalogue(catalogue, _MEMBERS, Stored())[_STORED.size :]
