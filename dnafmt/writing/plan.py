"""What an archive is written from: members in order, each either copied or encoded."""

from collections.abc import Iterable
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.storage.base import Source, Stream
from dnafmt.writing.chunk_encoder import EncodedChunk


class SharedFrame(NamedTuple):
    """`number` counts the shared frames of the archive or the part that it comes from."""

    entry: SharedEntry
    body: Buffer
    number: int
    sketch: bytes | None = None  # of its family, for the index


FinishedFrame = SharedFrame | EncodedChunk


class Copied(NamedTuple):
    """A member whose frames exist already, in an old archive or in a part.

    Each chunk comes after the shared frames that it needs. With no `name`, they belong to the
    member before, or to an archive's only text.
    """

    name: str | None
    frames: Iterable[FinishedFrame]
    size_to_check: int = 0  # its text's, if that is to be decoded before the commit


class Encoded(NamedTuple):
    """A member whose text is to be encoded. `name` is as for `Copied`."""

    name: str | None
    text: Source | Stream | Iterable[Buffer]


PlannedMember = Copied | Encoded
