"""Bring staged bodies into the archive, in as few and as cheap copies as the store allows."""

from collections import OrderedDict
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.codecs.stage import Runner, Task
from dnafmt.errors import StorageError
from dnafmt.storage.base import Sink
from dnafmt.storage.local import LocalSink
from dnafmt.storage.staging import Staging
from dnafmt.writing.parts.part_writer import Staged
from dnafmt.writing.parts.read_ahead import WINDOW, ReadAhead

_MOST_OPEN, _MOST_HELD = 32, 1 << 20
_LEAST_GAP, _PAGE = 4 << 20, 1 << 16


class PartFiles:
    """The latest few stay open."""

    def __init__(self, staging: Staging, runner: Runner) -> None:
        self._staging, self._runner = staging, runner
        self._is_shared: bool | None = None  # whether workers can write to the output
        self._filling: list[Task[None]] = []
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
        elif size >= _LEAST_GAP and isinstance(sink, LocalSink) and self._can_share(sink):
            # Two machines must not write to one page, so the ragged ends are done here.
            before = -sink.skip(0) % _PAGE
            middle = (size - before) // _PAGE * _PAGE
            sink.copy(file.source, offset, before)
            end = sink.skip(middle)
            task = partial(self._staging.fill, range(end - middle, end), part, offset + before)
            self._filling.append(self._runner.start(task))
            sink.copy(file.source, offset + before + middle, size - before - middle)
        else:
            sink.copy(file.source, offset, size)

    def wait(self) -> None:
        """Until the workers have done their copying."""
        while self._filling:
            self._filling.pop()()

    def _can_share(self, sink: LocalSink) -> bool:
        if self._is_shared is None:
            self._is_shared = self._staging.share(sink)
        return self._is_shared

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
                self._hand_on()
            return
        start, size, _, lead = data.staged
        end = start + size
        if self._after.endswith(lead):
            self._after, start = self._after.removesuffix(lead), start - len(lead)
        if self._run and not self._after and (self._run.part, self._run.end) == (data.part, start):
            start = self._run.start
        else:
            self._hand_on()
        self._run = _Run(data.part, start, end)

    def commit(self) -> None:
        """The sink itself is not committed."""
        self._hand_on()
        self._files.wait()

    def _hand_on(self) -> None:
        if self._run:
            part, start, end = self._run
            self._files.copy(part, start, end - start, self._sink)
        self._sink.write(self._after)
        self.abort()

    def abort(self) -> None:
        self._run, self._after = None, b""
