"""The index section for members' times and permissions, and for folders (spec: writing.md)."""

from collections.abc import Sequence
from itertools import chain
from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.file_sizes import FileSizes
from dnafmt.container.frame import MAX_BODY_SIZE
from dnafmt.container.members import LONGEST_NAME, name_problem, pack_names, parse_member_head
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from dnafmt.errors import expect, warn
from dnafmt.storage.attributes import PERMISSIONS, TOP, UNKNOWN, Attributes
from dnafmt.storage.filenames import abridged, size_problem

_SIZE = Struct("<I")
_HAS_MODE, _HAS_TIME = 1 << 9, 1 << 10
_SIGN, _ALL = 1 << 63, (1 << 64) - 1


class Catalogue:
    """Attributes by name, and the sizes that files came with. A member need not be in it."""

    def __init__(
        self,
        files: dict[str, Attributes] | None = None,
        folders: dict[str, Attributes] | None = None,
        file_sizes: FileSizes | None = None,
    ) -> None:
        self.files, self.folders, self.file_sizes = files or {}, folders or {}, file_sizes or {}
        self.own_name = ""  # of a single file that is stored as it is, for the writer to keep

    def add_folder(self, name: str, attributes: Attributes) -> None:
        if problem := name != TOP and (size_problem(name) or name_problem(name)):
            warn(f"the folder {abridged(name)!r} is left out: {problem}")
        else:
            self.folders[name] = attributes

    def update(self, later: "Catalogue") -> None:
        self.files |= later.files
        self.folders |= later.folders
        self.file_sizes |= later.file_sizes


def pack_catalogue(catalogue: Catalogue, members: Sequence[str], *coders: Codec) -> bytes:
    """The section for these members and all the folders; or nothing, if there is nothing to say."""
    rows = [catalogue.files.get(name, UNKNOWN) for name in members]
    if not catalogue.folders and set(rows) <= {UNKNOWN}:
        return b""
    table = pack_table([*chain.from_iterable(map(_cells, [*rows, *catalogue.folders.values()]))], 2)
    return pack_bytes(_SIZE.pack(len(table)) + table + pack_names([*catalogue.folders]), *coders)


def parse_catalogue(data: Buffer, members: Sequence[str]) -> Catalogue:
    if not data:
        return Catalogue()
    what = "the list of attributes"
    fields = FieldReader(parse_bytes(data, what, MAX_BODY_SIZE), what)
    cells = parse_table(fields.take(*fields.unpack(_SIZE)), 2)
    *names, rest = bytes(fields.rest).split(b"\0")
    expect("the size of an unended name", len(rest), 0)
    expect("the number of rows of attributes", len(cells) // 2, len(members) + len(names))
    check_range("a name's size", max(map(len, names), default=0), 0, LONGEST_NAME)
    folders = [TOP if name == TOP.encode() else parse_member_head(name) for name in names]
    rows = list(map(_attributes, cells[::2], cells[1::2]))
    return Catalogue(
        {name: row for name, row in zip(members, rows, strict=False) if row != UNKNOWN},
        dict(zip(folders, rows[len(members) :], strict=True)),
    )


def _cells(attributes: Attributes) -> tuple[int, int]:
    mode, time = attributes
    flags = 0 if mode is None else _HAS_MODE | mode & PERMISSIONS
    if time is None or not -_SIGN <= time < _SIGN:
        return flags, 0
    return flags | _HAS_TIME, time & _ALL


def _attributes(mode: int, time: int) -> Attributes:
    check_range("a mode", mode, 0, 2 * _HAS_TIME - 1)
    return Attributes(
        mode & PERMISSIONS if mode & _HAS_MODE else None,
        (time ^ _SIGN) - _SIGN if mode & _HAS_TIME else None,
    )
