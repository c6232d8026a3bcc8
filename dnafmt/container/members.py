"""Member frames, and the index section that lists them (spec section 3.4)."""

from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.container.field_reader import Fields, check_range
from dnafmt.container.frame import MAX_BODY_SIZE, FrameType, PackedFrame, pack_frame, parse_prefix
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from dnafmt.errors import DamagedError, DnxError, OptionError, expect
from dnafmt.storage.filenames import abridged, size_problem

LONGEST_NAME = 4096  # bytes

_ROW = Struct("<QH")  # the first chunk, and the size of the name that follows
_SIZE = Struct("<I")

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
    return f"it is over {LONGEST_NAME} bytes long" if len(_encode(name)) > LONGEST_NAME else None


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
            return f"there is already a member named {abridged(name)!r}"
        if number <= known:
            return _both_file_and_folder(name)
        self._files.add(number)
        return None


def _both_file_and_folder(name: str) -> str:
    return f"the member {abridged(name)!r} would make one name both a file and a folder"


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
    return pack_frame(FrameType.MEMBER, _encode(name))


def parse_member_head(head: Buffer) -> str:
    name = str(head, "utf-8", "surrogateescape")
    if problem := name_problem(name):
        raise DamagedError(f"the member name {abridged(name)!r} is refused: {problem}")
    return name


def pack_names(names: Sequence[str]) -> bytes:
    return b"".join(_encode(name) + b"\0" for name in names)


def parse_names(data: Buffer) -> list[str]:
    *names, rest = bytes(data).split(b"\0")
    expect("the size of an unended name", len(rest), 0)
    check_range("a name's size", max(map(len, names), default=0), 0, LONGEST_NAME)
    return list(map(parse_member_head, names))


def pack_members(rows: Sequence[MemberRow], version: int) -> bytes:
    if version == 1:
        return b"".join(_ROW.pack(first, len(_encode(n))) + _encode(n) for first, n in rows)
    firsts = pack_table([first for first, _ in rows], 1)
    return pack_bytes(_SIZE.pack(len(firsts)) + firsts + pack_names([name for _, name in rows]))


def parse_members(data: Buffer, chunk_count: int, version: int) -> list[Member]:
    what = "the list of members"
    fields, firsts, names = Fields(data, what), [], []
    if version > 1 and data:
        fields = Fields(parse_bytes(data, what, MAX_BODY_SIZE), what)
        firsts = parse_table(fields.take(*fields.unpack(_SIZE)), 1).tolist()
        names = parse_names(fields.take(len(fields.rest)))
        expect("the number of members' names", len(names), len(firsts))
    while fields.rest:
        first, size = fields.unpack(_ROW)
        firsts.append(first)
        names.append(parse_member_head(fields.take(size)))
    firsts.append(chunk_count)
    if (names and firsts[0]) or firsts != sorted(firsts):
        raise DamagedError("the members are out of order")
    if problem := next(filter(None, map(Tree().add, names)), None):
        raise DamagedError(problem)
    return list(map(Member, names, map(range, firsts, firsts[1:])))


def _encode(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")
