"""Keep an encoder's frames as a part, from which they are later copied into an archive."""

import pickle
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.container.attributes import Catalogue
from dnafmt.container.chunk_head import moved_chunk
from dnafmt.container.members import pack_member
from dnafmt.storage.base import Sink
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.plan import FinishedFrame, SharedFrame
from dnafmt.writing.settings import Settings

if TYPE_CHECKING:
    from dnafmt.container.recipe_frames import Entry

Keep = Callable[[Buffer], Callable[[], bytes]]

_LEAST_IN_FILE = 1 << 12  # a smaller body that the driver must read is cheaper sent than fetched


class BodyPlace(NamedTuple):
    """Where a frame's body is in its part's file."""

    offset: int
    size: int
    checksum: int
    lead: bytes  # what stands before it there


class KeptMember(NamedTuple):
    name: str | None
    loaders: list[Callable[[], bytes]]
    recipe_loaders: list[Callable[[], bytes]]

    def recipes(self) -> Iterator["Entry"]:
        return (pickle.loads(load()) for load in self.recipe_loaders)

    def frames(self) -> Iterator[tuple[FinishedFrame, BodyPlace | None]]:
        """Each frame, and where its body is if it comes without."""
        return (pickle.loads(load()) for load in self.loaders)


def keep_in_memory(data: Buffer) -> Callable[[], bytes]:
    """A way to keep frames whose result can be sent to another process."""
    return partial(bytes, data)


class PartWriter:
    """A `FrameTarget` that writes bodies to `sink`, if there is one, and gives all else to `keep`.

    If chunks stand alone, the sink gets the very frames that the archive will have, provided that
    the part's text does begin at `text_offset`. The driver can then copy them all as one range.
    Shared frames after the last chunk are of use to none, and are dropped.
    """

    def __init__(
        self, settings: Settings, keep: Keep, sink: Sink | None = None, text_offset: int = 0
    ) -> None:
        self._settings, self._keep, self._sink, self._start = settings, keep, sink, text_offset
        self.catalogue, self.index_reads = Catalogue(), settings.index_reads
        self.sketches: dict[int, bytes] = {}
        self.members: list[KeptMember] = []
        self._coming: deque[tuple[KeptMember, int]] = deque()
        self._waiting: list[Callable[[], bytes]] = []  # shared frames go with the next chunk
        self._text_size = self._shared_count = self._file_size = 0

    def announce_member(self, name: str | None, text_offset: int) -> None:
        self.members.append(KeptMember(name, [], []))
        self._coming.append((self.members[-1], text_offset))

    def add_recipe(self, entry: "Entry") -> None:
        self.members[-1].recipe_loaders.append(self._keep(pickle.dumps(entry)))

    def add_shared(self, entry: SharedEntry, body: Buffer) -> int:
        place = self._write(b"", body)
        frame = SharedFrame(entry, b"" if place else bytes(body), self._shared_count)
        self._waiting.append(self._keep(pickle.dumps((frame, place))))
        self._shared_count += 1
        return frame.number

    def add(self, chunk: EncodedChunk) -> None:
        lead = b""
        while self._coming and self._coming[0][1] == self._text_size:
            self._member, _ = self._coming.popleft()
            if self._member.name is not None:
                lead += pack_member(self._member.name).envelope
        frame = moved_chunk(chunk.frame, self._start + self._text_size)
        self._text_size += chunk.shape.text_size
        place = self._write(lead + frame.envelope, frame.body)
        chunk = chunk._replace(frame=frame._replace(body=b"" if place else bytes(frame.body)))
        if chunk.shape.content.has_reads and not self.index_reads:
            chunk = chunk._replace(headers=b"", letter_starts=b"")
        self._member.loaders.extend([*self._waiting, self._keep(pickle.dumps((chunk, place)))])
        self._waiting = []

    def _write(self, lead: bytes, body: Buffer) -> BodyPlace | None:
        if self._sink is None or (self._settings.stage and len(body) < _LEAST_IN_FILE):
            return None
        lead = b"" if self._settings.stage else lead
        self._sink.write(lead)
        self._sink.write(body)
        self._file_size += len(lead) + len(body)
        return BodyPlace(self._file_size - len(body), len(body), checksum(body), lead)
