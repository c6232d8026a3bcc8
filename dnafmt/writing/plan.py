"""What an archive is written from: members in order, each either copied or encoded."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.storage.base import Source, Stream
from dnafmt.writing.chunk_encoder import EncodedChunk

if TYPE_CHECKING:
    from dnafmt.container.recipe_frames import Entry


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
    member before, or to an archive's only text. `recipes` are the entries of any original.
    """

    name: str | None
    frames: Iterable[FinishedFrame]
    recipes: Iterable["Entry"] = ()
    size_to_check: int = 0  # its text's, if that is to be decoded before the commit


class Encoded(NamedTuple):
    """A member whose text is to be encoded. `name` and `recipes` are as for `Copied`."""

    name: str | None
    text: Source | Stream | Iterable[Buffer]
    recipes: Iterable["Entry"] = ()
    bam_name: str | None = None  # if this begins a BAM's uncompressed bytes, what errors call it


PlannedMember = Copied | Encoded
