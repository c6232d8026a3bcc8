"""Add parity to an archive as it is written."""

from xxhash import xxh3_64

from dnafmt.buffers import Buffer
from dnafmt.container.frame import PackedFrame
from dnafmt.container.index import FOOTER_SIZE, pack_footer
from dnafmt.parity.groups import Group, pack_parity, plan_group, shard_checksums
from dnafmt.parity.reed_solomon import require_library, spares_for
from dnafmt.storage.base import Sink
from dnafmt.storage.spool import Spool

# A stripe takes shards from all over its group, so a copy of the group waits in a temporary file.
GROUP_SIZE = 1 << 30


class ParitySink(Sink):
    """Bytes pass on at once. The `add_` methods take the offset reached, and give the next."""

    def __init__(self, sink: Sink, percent: int) -> None:
        require_library(percent)
        self.name, self._sink, self.percent = sink.name, sink, percent
        self._is_finished = False
        self._begin_group()

    def write(self, data: Buffer) -> None:
        self._sink.write(data)
        if not self._is_finished:
            self._keep(data)

    def add_if_due(self, offset: int) -> int:
        """To be called between frames."""
        return self._add(self._plan(offset, 0)) if self._size >= GROUP_SIZE else offset

    def add_last(self, offset: int, index: PackedFrame, version: int) -> int:
        """Nothing may come between the index and the end, so their parity comes before them."""
        group = self._plan(offset, index.reference(0).size + FOOTER_SIZE)
        footer = pack_footer(index.reference(group.end - group.back), version)
        for data in (*index, *footer):
            self._keep(data)
        self._is_finished = True
        return self._add(group)

    def commit(self) -> None:
        self._sink.commit()

    def abort(self) -> None:
        self._sink.abort()

    def _begin_group(self) -> None:
        self._spool, self._size, self._hash = Spool(), 0, xxh3_64()

    def _keep(self, data: Buffer) -> None:
        self._spool.keep(data)
        self._hash.update(data)
        self._size += len(data)

    def _plan(self, offset: int, back: int) -> Group:
        return plan_group(offset - self._size, self._size, back, self.percent)

    def _add(self, group: Group) -> int:
        group, size = group._replace(checksum=self._hash.intdigest()), group.shard_size
        waiting, frames = Spool(), {}  # they too are dealt out in turn
        for stripe in range(group.stripes):
            shards = [
                self._spool.read(n * size, size).ljust(size, b"\0") for n in group.shards_of(stripe)
            ]
            checksums = shard_checksums(shards)
            spares = spares_for(b"".join(shards), group.width, group.spares)
            for number, spare in zip(group.frames_of(stripe), spares, strict=True):
                frames[number] = waiting.keep(
                    b"".join(pack_parity(group, number, checksums, spare))
                )
        for number in range(group.frame_count):
            self._sink.write(frames[number]())
        self._begin_group()
        return group.end - group.back
