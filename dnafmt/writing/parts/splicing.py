"""Bring staged bodies into the archive, in as few and as cheap copies as the store allows."""

from collections import OrderedDict
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.errors import StorageError
from dnafmt.storage import Sink
from dnafmt.storage.staging import Staging
from dnafmt.writing.parts.part_writer import Staged
from dnafmt.writing.parts.read_ahead import WINDOW, ReadAhead

_MOST_OPEN, _MOST_HELD = 32, 1 << 20


class PartFiles:
    """The latest few stay open."""

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self._open: OrderedDict[int, ReadAhead] = OrderedDict()

    def body(self, part: int, staged: Staged) -> Buffer:
        file = self._file(part)
        body = file.read(staged.offset, staged.size)
        if checksum(body) != staged.checksum:
            raise StorageError(f"{file.name}: it is not what the worker wrote")
        return body

    def copy(self, part: int, offset: int, size: int, sink: Sink) -> None:
        file = self._file(part)
        if file.source.is_remote and size < WINDOW:
            sink.write(file.read(offset, size))
        else:
            sink.copy(file.source, offset, size)

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].source.close()

    def _file(self, part: int) -> ReadAhead:
        if part not in self._open:
            if len(self._open) == _MOST_OPEN:
                self._open.popitem(last=False)[1].source.close()
            self._open[part] = ReadAhead(self._staging.source(part))
        self._open.move_to_end(part)
        return self._open[part]


class Elsewhere:
    """Stands for a chunk's body on its way through the assembler to a `Splicer`.

    The driver never sees those bytes. Their checksums are the worker's, so they vouch for the copy.
    """

    def __init__(self, files: PartFiles, part: int, staged: Staged) -> None:
        self.files, self.part, self.staged = files, part, staged

    def __len__(self) -> int:
        return self.staged.size

    def __bytes__(self) -> bytes:
        return bytes(self.files.body(self.part, self.staged))


class _Run(NamedTuple):
    part: int
    start: int
    end: int


class Splicer(Sink):
    """Holds writes back for as long as they are what one range of a part's file has anyway."""

    def __init__(self, sink: Sink, files: PartFiles) -> None:
        self.name, self._sink, self._files = sink.name, sink, files
        self._run: _Run | None = None
        self._after = b""

    def write(self, data: Buffer | Elsewhere) -> None:
        if not isinstance(data, Elsewhere):
            self._after += data
            if len(self._after) > _MOST_HELD:
                self.commit()
            return
        start, size, _, lead = data.staged
        end = start + size
        if self._after.endswith(lead):
            self._after, start = self._after.removesuffix(lead), start - len(lead)
        if self._run and not self._after and (self._run.part, self._run.end) == (data.part, start):
            start = self._run.start
        else:
            self.commit()
        self._run = _Run(data.part, start, end)

    def commit(self) -> None:
        """Hand on what is held. The sink itself is not committed."""
        if self._run:
            part, start, end = self._run
            self._files.copy(part, start, end - start, self._sink)
        self._sink.write(self._after)
        self.abort()

    def abort(self) -> None:
        self._run, self._after = None, b""
