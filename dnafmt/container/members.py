"""Member frames, and the index section that lists them (spec sections 3.3 and 7.5)."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import MAX_BODY_SIZE, FrameType, PackedFrame, pack_frame, parse_prefix
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from dnafmt.errors import DamagedError, DnxError, OptionError, expect
from dnafmt.storage.filenames import abridged, size_problem

LONGEST_NAME = 4096  # bytes

_ROW = Struct("<QH")  # the first chunk, and the size of the name that follows
_SIZE = Struct("<I")
_MOST_SEARCHES = 100  # which cost as much as a tree

MemberRow = tuple[int, str]  # the number of chunks before a member, and its name


class Member(NamedTuple):
    name: str
    chunks: range


def name_problem(name: str) -> str | None:
    """Why `name` cannot be a member's: it must be a path that stays within any folder."""
    if {"", ".", ".."} & set(name.split("/")):
        return 'it must be a relative path, with no empty, "." or ".." part'
    if "\\" in name or "\0" in name or name[1:2] == ":":
        return "it has a backslash, a NUL or a drive letter"
    return (
        f"it is over {LONGEST_NAME} bytes long" if len(encode_name(name)) > LONGEST_NAME else None
    )


class Tree:
    """The members' names so far, which must all be able to exist as files at once."""

    def __init__(self) -> None:
        # Each file and folder has a number, found by its folder's number and its own last part.
        self._numbers: dict[tuple[int, str], int] = {}
        self._files: set[int] = set()

    def add(self, name: str) -> str | None:
        """Say why it cannot be added, if so."""
        known, number = len(self._numbers), 0
        for part in name.split("/"):
            if number in self._files:
                return _both_file_and_folder(name)
            number = self._numbers.setdefault((number, part), len(self._numbers) + 1)
        if number in self._files:
            return _taken(name)
        if number <= known:
            return _both_file_and_folder(name)
        self._files.add(number)
        return None


class StoredNames:
    """The names in sections of version 2, searched as bytes: a `Tree` of thousands is slow."""

    def __init__(self, sections: Iterable[Buffer] = ()) -> None:
        self._names = b"\0" + b"".join(_split_section(data)[1] for data in sections if data)
        self._searches, self._tree = 0, Tree()

    def __bool__(self) -> bool:
        return len(self._names) > 1

    def __len__(self) -> int:
        return self._names.count(b"\0") - 1

    def problem_with(self, name: str) -> str | None:
        """Why this name cannot be a file beside the stored ones, as `Tree.add` would say."""
        self._searches += 1
        if self._searches == _MOST_SEARCHES:
            for stored in parse_names(self._names[1:]):
                self._tree.add(stored)
        if self._searches >= _MOST_SEARCHES:
            return self._tree.add(name)
        *folders, path = accumulate(encode_name(name).split(b"/"), lambda a, b: a + b"/" + b)
        if b"\0%b\0" % path in self._names:
            return _taken(name)
        clashes = [b"\0%b/" % path, *(b"\0%b\0" % folder for folder in folders)]
        return _both_file_and_folder(name) if any(c in self._names for c in clashes) else None


def _taken(name: str) -> str:
    return f"there is already a member named {abridged(name)!r}"


def _both_file_and_folder(name: str) -> str:
    return f"the member {abridged(name)!r} would make one name both a file and a folder"


def advice_on_name(name: str, names: Sequence[str]) -> str:
    """What to say to one who has asked for a member that is not among these."""
    from difflib import get_close_matches

    guesses = [n for n in names if n.endswith(f"/{name}")] or get_close_matches(name, names, n=1)
    return f"did you mean {guesses[0]!r}?" if guesses else f"it has {len(names)} members"


def folders_of(names: Iterable[str]) -> set[str]:
    return {name[:at] for name in names for at, letter in enumerate(name) if letter == "/"}


def check_new_name(name: str) -> None:
    """A new member must also be fit to extract, which the format does not ask of old ones."""
    if problem := size_problem(name) or name_problem(name):
        raise OptionError(f"{abridged(name)!r} cannot be a member's name: {problem}")


def begins_collection(first_frame: bytes) -> bool:
    """Whether this is the prefix of a member frame. If it is damaged, reading on will say so."""
    try:
        return parse_prefix(first_frame).type == FrameType.MEMBER
    except DnxError:
        return False


def pack_member(name: str) -> PackedFrame:
    return pack_frame(FrameType.MEMBER, encode_name(name))


def parse_member_head(head: Buffer) -> str:
    name = str(head, "utf-8", "surrogateescape")
    if problem := name_problem(name):
        raise DamagedError(f"the member name {abridged(name)!r} is refused: {problem}")
    return name


def parse_file_name(data: Buffer) -> str:
    """A name with no folder, which may be empty."""
    if "/" in (name := parse_member_head(data) if data else ""):
        raise DamagedError(f"the file name {abridged(name)!r} is refused: it has a folder")
    return name


def pack_names(names: Sequence[str]) -> bytes:
    return b"".join(encode_name(name) + b"\0" for name in names)


def parse_names(data: Buffer) -> list[str]:
    *names, rest = bytes(data).split(b"\0")
    expect("the size of an unended name", len(rest), 0)
    check_range("a name's size", max(map(len, names), default=0), 0, LONGEST_NAME)
    return list(map(parse_member_head, names))


def pack_members(rows: Sequence[MemberRow], version: int, *coders: Codec) -> bytes:
    if version == 1:
        return b"".join(_ROW.pack(first, len(encode_name(n))) + encode_name(n) for first, n in rows)
    firsts, names = pack_table([first for first, _ in rows], 1), pack_names([n for _, n in rows])
    return pack_bytes(_SIZE.pack(len(firsts)) + firsts + names, *coders)


def parse_member_rows(data: Buffer, version: int) -> list[MemberRow]:
    if version > 1 and data:
        table, packed_names = _split_section(data)
        firsts, names = parse_table(table, 1), parse_names(packed_names)
        expect("the number of members' names", len(names), len(firsts))
        return list(zip(firsts, names, strict=True))
    fields, rows = FieldReader(data, "the list of members"), []
    while fields.rest:
        first, size = fields.unpack(_ROW)
        rows.append((first, parse_member_head(fields.take(size))))
    return rows


def members_from(rows: Sequence[MemberRow], chunk_count: int) -> list[Member]:
    firsts, names = [*(first for first, _ in rows), chunk_count], [name for _, name in rows]
    if (names and firsts[0]) or firsts != sorted(firsts):
        raise DamagedError("the members are out of order")
    if problem := next(filter(None, map(Tree().add, names)), None):
        raise DamagedError(problem)
    return list(map(Member, names, map(range, firsts, firsts[1:])))


def _split_section(data: Buffer) -> tuple[memoryview, memoryview]:
    """The table and the names."""
    what = "the list of members"
    fields = FieldReader(parse_bytes(data, what, MAX_BODY_SIZE), what)
    return fields.take(*fields.unpack(_SIZE)), fields.rest


def encode_name(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")
