"""The index section for the sizes that files had before they were unpacked (spec: writing.md)."""

from collections.abc import Mapping, Sequence

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.container.frame import MAX_BODY_SIZE
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from dnafmt.errors import expect

ONLY_FILE = ""  # stands for a name in an archive with no members

# By name. A file that came as plain text is left out, and None is for one of unknown size.
FileSizes = dict[str, int | None]

_PLAIN, _UNKNOWN, _FIRST_SIZE = 0, 1, 2


def pack_file_sizes(
    sizes: Mapping[str, int | None], members: Sequence[str], *coders: Codec
) -> bytes | None:
    """The section for these members; or None, if nothing is known."""
    cells = [_cell(sizes[name]) if name in sizes else _PLAIN for name in members or [ONLY_FILE]]
    if set(cells) == {_UNKNOWN}:
        return None
    return pack_bytes(pack_table(cells, 1), *coders) if any(cells) else b""


def parse_file_sizes(data: Buffer | None, members: Sequence[str]) -> FileSizes:
    """`data` is None for a part of the index that has no such section."""
    names = members or [ONLY_FILE]
    if data is None:
        return dict.fromkeys(names)
    if not data:
        return {}
    cells = parse_table(parse_bytes(data, "the list of files' sizes", MAX_BODY_SIZE), 1)
    expect("the number of files' sizes", len(cells), len(names))
    return {
        name: None if cell == _UNKNOWN else cell - _FIRST_SIZE
        for name, cell in zip(names, cells, strict=True)
        if cell != _PLAIN
    }


def _cell(size: int | None) -> int:
    return _UNKNOWN if size is None else _FIRST_SIZE + size
