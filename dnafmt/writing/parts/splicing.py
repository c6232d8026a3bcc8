"""Bring bodies from parts' files into the archive, in the fewest and cheapest copies."""

from collections import OrderedDict
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.codecs.stage import Runner, Task
from dnafmt.errors import StorageError
from dnafmt.storage.base import Sink
from dnafmt.storage.local import LocalSink
from dnafmt.storage.part_folder import PartFolder
from dnafmt.storage.windowed_source import WINDOW, WindowedSource
from dnafmt.writing.parts.part_writer import BodyPlace

_MOST_OPEN, _MOST_HELD = 32, 1 << 20
_LEAST_GAP, _PAGE = 4 << 20, 1 << 16


class PartFiles:
    """The files that the workers have written, of which the latest few stay open."""

    def __init__(self, folder: PartFolder, runner: Runner) -> None:
        self._folder, self._runner = folder, runner
        self._is_shared: bool | None = None  # whether workers can write to the output
        self._filling: list[Task[None]] = []
        self._open: OrderedDict[int, WindowedSource] = OrderedDict()

    def body(self, part: int, place: BodyPlace) -> Buffer:
        file = self._file(part)
        body = file.read(place.offset, place.size)
        if checksum(body) != place.checksum:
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
            task = partial(self._folder.fill, range(end - middle, end), part, offset + before)
            self._filling.append(self._runner.start(task))
            sink.copy(file.source, offset + before + middle, size - before - middle)
        else:
            sink.copy(file.source, offset, size)

    def wait(self) -> None:
        """Wait until the workers have done their copying."""
        while self._filling:
            self._filling.pop()()

    def _can_share(self, sink: LocalSink) -> bool:
        if self._is_shared is None:
            self._is_shared = self._folder.share(sink)
        return self._is_shared

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].source.close()

    def _file(self, part: int) -> WindowedSource:
        if part not in self._open:
            if len(self._open) == _MOST_OPEN:
                self._open.popitem(last=False)[1].source.close()
            self._open[part] = WindowedSource(self._folder.source(part))
        self._open.move_to_end(part)
        return self._open[part]


class _PartRange(NamedTuple):
    part: int
    start: int
    end: int


class Splicer(Sink):
    """Holds writes back for as long as they are what one range of a part's file has anyway."""

    def __init__(self, sink: Sink, files: PartFiles) -> None:
        self.name, self._sink, self._files = sink.name, sink, files
        self._stretch: _PartRange | None = None
        self._after = b""

    def write(self, data: Buffer) -> None:
        self._after += data
        if len(self._after) > _MOST_HELD:
            self._hand_on()

    def write_body(self, part: int, place: BodyPlace) -> None:
        """Add a body that the driver never reads. Its checksums, the worker's, vouch for it."""
        start, size, _, lead = place
        end, held = start + size, self._stretch
        if self._after.endswith(lead):
            self._after, start = self._after.removesuffix(lead), start - len(lead)
        if held and not self._after and (held.part, held.end) == (part, start):
            start = held.start
        else:
            self._hand_on()
        self._stretch = _PartRange(part, start, end)

    def commit(self) -> None:
        self._hand_on()
        self._files.wait()
        self._sink.commit()

    def abort(self) -> None:
        self._sink.abort()

    def _hand_on(self) -> None:
        if self._stretch:
            part, start, end = self._stretch
            self._files.copy(part, start, end - start, self._sink)
        self._sink.write(self._after)
        self._stretch, self._after = None, b""
