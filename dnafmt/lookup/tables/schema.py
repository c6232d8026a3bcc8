"""A table's columns and their types, which must be known before its first batch."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa

from dnafmt.errors import OptionError, quoted
from dnafmt.lookup.record_columns import columns_of
from dnafmt.lookup.tables.strings import STRING
from dnafmt.lookup.tables.tag_arrays import TAG_TYPES, TagListing, common_type
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.model import Kind

# Each column that is not a tag, with what must be decoded for it.
RECORD_FIELDS: dict[str, set[Kind]] = {
    "member": set(),
    "name": {Kind.HEADERS},
    "description": {Kind.HEADERS},
    "length": set(),
    "sequence": {Kind.BASES},
    "quality": {Kind.QUALITIES},
}
FOR_TAGS = {Kind.HEADERS, Kind.TAGS}

_TAG = re.compile("([A-Za-z][A-Za-z0-9])(?::([AifZH]|B:[cCsSiIf]))?")
_SAMPLED_FILES, _SAMPLED_RECORDS = 100, 1000


def schema_of(
    view: ArchiveView, files: Sequence[range], columns: Sequence[str] | None
) -> pa.Schema:
    """`files` are the ordinals of each file's records. Raises OptionError for a bad column."""
    if columns is None:
        return pa.schema(
            [(name, _stated_type(name)) for name in RECORD_FIELDS]
            + list(_sampled_tags(view, files).items())
        )
    types = {column.partition(":")[0]: _stated_type(column) for column in columns}
    if not columns or len(types) < len(columns):
        raise OptionError(f"give at least one column, and none twice; got {quoted(columns)}")
    untyped = [name for name, own in types.items() if own is None]
    sampled = _sampled_tags(view, files) if untyped else {}
    for name in untyped:
        if name not in sampled:
            raise OptionError(
                f"{view.name}: the first records have no tag {name}; if later ones do, give its "
                f"type too, as in '{name}:i' or '{name}:Z'"
            )
        types[name] = sampled[name]
    return pa.schema(types)


def _stated_type(column: str) -> pa.DataType | None:
    if column in RECORD_FIELDS:
        return pa.int64() if column == "length" else STRING
    if not (tag := _TAG.fullmatch(column)):
        raise OptionError(
            f"there is no column {quoted(column)}; choose from {', '.join(RECORD_FIELDS)}, and "
            "tags such as 'np', 'np:i' or 'ML:B:C'"
        )
    return TAG_TYPES[tag[2].replace(":", "")] if tag[2] else None


def _sampled_tags(view: ArchiveView, files: Sequence[range]) -> dict[str, pa.DataType]:
    types = defaultdict[str, set[pa.DataType]](set)
    for ordinals in files[:_SAMPLED_FILES]:
        for records in columns_of(view, ordinals[:_SAMPLED_RECORDS], FOR_TAGS):
            listing = TagListing(records)
            for name in listing.names():
                types[name] |= listing.types_of(name)
    return {name: common_type(own) for name, own in types.items()}
