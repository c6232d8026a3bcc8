"""The records' names and lengths as lines of text, with no step in Python for each."""

from collections.abc import Callable, Iterator

from dnafmt.api.archive import Archive
from dnafmt.api.handle import view_of
from dnafmt.container.name_index import MOST_LISTED


def name_table(archive: Archive, line_of: Callable[[str, int], bytes]) -> Iterator[bytes]:
    """`line_of` each name and length, joined. It must show a plain name, then a length, as is."""
    view = view_of(archive)
    records = view.records
    if records.count <= MOST_LISTED:  # the index may have them all, and then no chunk is read
        yield from map(line_of, archive.references, archive.lengths)
        return
    rest, _, after = line_of("@", 0).rpartition(b"0")
    before, _, between = rest.rpartition(b"@")
    for block in records.blocks.covering(view.scope):
        yield block.rows(before, between, after) or b"".join(
            line_of(records.name(ordinal), block.extent(ordinal)[1]) for ordinal in block.ordinals
        )
