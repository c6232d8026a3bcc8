"""Take an encoder's frames in place of an assembler, and keep them for the joiner."""

import pickle
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.container.chunk_head import moved_chunk
from dnafmt.container.members import pack_member
from dnafmt.storage.base import Sink
from dnafmt.tracks.model import Content
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.parts.contents import SharedFrame, Step, unit_of_frame
from dnafmt.writing.plan import Plan

Keep = Callable[[Buffer], Callable[[], bytes]]

_LEAST_STAGED = 1 << 12  # a smaller body that the driver must read is cheaper sent than fetched


class Staged(NamedTuple):
    """Where a body is in its part's file."""

    offset: int
    size: int
    checksum: int
    lead: bytes  # what stands before it there


class KeptMember(NamedTuple):
    name: str | None
    loaders: list[Callable[[], bytes]]

    def steps(self) -> Iterator[tuple[Step, Staged | None]]:
        """A step whose body is staged comes without it."""
        return (pickle.loads(load()) for load in self.loaders)


def keep_in_memory(data: Buffer) -> Callable[[], bytes]:
    """What this returns can be sent to another process."""
    return partial(bytes, data)


class _Nowhere(Sink):
    name = "a part"

    def write(self, data: Buffer) -> None: ...
    def commit(self) -> None: ...
    def abort(self) -> None: ...


class PartWriter(Assembler):
    """Bodies go to `sink`, if there is one, and all else to `keep`.

    If chunks stand alone, the sink gets the very frames that the archive will have, provided that
    the part's text does begin at `text_offset`. The driver can then copy them all as one range.
    """

    def __init__(
        self, plan: Plan, keep: Keep, sink: Sink | None = None, text_offset: int = 0
    ) -> None:
        super().__init__(sink or _Nowhere(), plan.profile, None, index_reads=False, parity=None)
        self._plan, self._keep, self._start = plan, keep, text_offset
        self.members: list[KeptMember] = []
        self._coming: deque[tuple[KeptMember, int]] = deque()
        self._waiting: list[Callable[[], bytes]] = []  # shared frames go with the next chunk
        self._text_size = self._shared_count = 0

    def announce_member(self, name: str | None, text_offset: int) -> None:
        self.members.append(KeptMember(name, []))
        self._coming.append((self.members[-1], text_offset))

    def add_shared(self, entry: SharedEntry, body: Buffer) -> int:
        frame = SharedFrame(unit_of_frame(entry, self._shared_count), entry, b"")
        staged = self._stage(b"", body)
        step = frame if staged else frame._replace(body=bytes(body))
        self._waiting.append(self._keep(pickle.dumps((step, staged))))
        self._shared_count += 1
        return self._shared_count - 1

    def add(self, chunk: EncodedChunk) -> None:
        lead = b""
        while self._coming and self._coming[0][1] == self._text_size:
            self._member, _ = self._coming.popleft()
            if self._member.name is not None:
                lead += pack_member(self._member.name).envelope
        frame = moved_chunk(chunk.frame, self._start + self._text_size)
        self._text_size += chunk.shape.text_size
        staged = self._stage(lead + frame.envelope, frame.body)
        chunk = chunk._replace(frame=frame._replace(body=b"" if staged else bytes(frame.body)))
        if chunk.shape.content == Content.FASTQ and not self._plan.index_reads:
            chunk = chunk._replace(headers=b"", letter_starts=b"")
        self._member.loaders.extend([*self._waiting, self._keep(pickle.dumps((chunk, staged)))])
        self._waiting = []

    def finish(self) -> None:
        """Shared frames after the last chunk are of use to none, and are dropped."""

    def _stage(self, lead: bytes, body: Buffer) -> Staged | None:
        if isinstance(self._sink, _Nowhere) or (self._plan.stage and len(body) < _LEAST_STAGED):
            return None
        lead = b"" if self._plan.stage else lead
        self._sink.write(lead)
        self._sink.write(body)
        self._size += len(lead) + len(body)
        return Staged(self._size - len(body), len(body), checksum(body), lead)
