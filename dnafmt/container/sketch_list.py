"""The index section that holds the families' sketches (spec: writing.md)."""

from collections.abc import Iterable, Mapping
from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.field_reader import FieldReader

_HEAD = Struct("<II")  # the family, and the number of hashes
_HASH_SIZE = 4


def pack_sketches(sketches: Mapping[int, bytes], entries: Iterable[SharedEntry]) -> bytes:
    """Pack the sketches of the families whose backbones have grown by these frames."""
    grown = {entry.family for entry in entries if entry.kind == SharedKind.BACKBONE}
    return b"".join(
        _HEAD.pack(family, len(sketches[family]) // _HASH_SIZE) + sketches[family]
        for family in sorted(grown & sketches.keys())
    )


def parse_sketches(sections: Iterable[Buffer]) -> dict[int, bytes]:
    """Parse the sketches in each part of the index, in order."""
    sketches = {}
    for section in sections:
        fields = FieldReader(section, "the list of sketches")
        while fields.rest:
            family, count = fields.unpack(_HEAD)
            sketches[family] = bytes(fields.take(_HASH_SIZE * count))
    return sketches
