"""Align chunks as they come, and write their family's volumes and panels.

Aligning is done on the calling thread, since each chunk needs the backbone of those before it. The
workers check the paths, and code the volumes and the panels. Panels can be coded only when their
**batch** of chunks is complete, so those chunks wait until then. A family ends when its backbone
has filled its memory.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial

from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths import volumes
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner, Path
from dnafmt.codecs.bases.paths.checking import (
    BackboneSeal,
    OpenBatch,
    checked_panel,
    checked_volumes,
)
from dnafmt.codecs.bases.paths.family import Families, Shelf, Stored
from dnafmt.codecs.bases.paths.panels import CodedPanel, pack_frames
from dnafmt.codecs.bases.paths.pieces import Piece, pack_pieces
from dnafmt.codecs.bases.paths.variants import STRIP, address_of
from dnafmt.codecs.bases.paths.volumes import SEGMENT
from dnafmt.codecs.checks import checked, fallback_for
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, Task, Workshop
from dnafmt.errors import warn

_BACKBONE_SHARE, _TABLE_SHARE, _BATCH_SHARE, _VOLUMES_SHARE = 27, 27, 12, 34  # of the memory, in %
_LARGEST_VOLUME, _MOST_JOINED = 1 << 24, 4
_FULL_PANEL = 1 << 21  # variants, all of which a lookup may have to decode
_LEAST_SKETCHED = 1 << 16  # bases. A shorter backbone is as quick to read as its sketch
_PATH_SIZE = 48  # in memory, beside its variants
_WORTH_A_TASK = 1 << 18  # bases. Fewer are checked sooner than they are handed to a thread


class PathStage(Stage):
    """With a `strong` codec, runs of volumes are coded by that where it does better."""

    def __init__(self, workshop: Workshop, strong: PackedCodec | None = None) -> None:
        super().__init__(workshop)
        share = workshop.memory // 100
        self._new_aligner = partial(Aligner, _BACKBONE_SHARE * share, _TABLE_SHARE * share)
        self._batch_memory, for_volumes = _BATCH_SHARE * share, _VOLUMES_SHARE * share
        self._full_panel = min(_FULL_PANEL, self._batch_memory // 128)
        fitting = 1 << (for_volumes // 4 // volumes.BYTES_PER_BASE).bit_length() >> 1
        self._volume = self._step = min(max(fitting, SEGMENT), _LARGEST_VOLUME)
        self._encode, task_memory = volumes.encode_volume, volumes.BYTES_PER_BASE * self._volume
        if strong:
            sizes = (self._volume * count for count in range(_MOST_JOINED, 0, -1))
            fits = (size for size in sizes if strong.working_memory(size) <= for_volumes)
            if step := next(fits, 0):
                self._encode = partial(volumes.encode_volumes, strong, self._volume)
                self._step, task_memory = step, max(task_memory, strong.working_memory(step))
        self._at_once = min(max(for_volumes // task_memory, 1), self._runner.depth + 1)
        self._coding: deque[Task[list[Frame]]] = deque()
        self._has_warned, self._sketches = False, workshop.sketches
        self._unused_number = 1
        self._begin_family(0)

    @property
    def family(self) -> int:
        """The one that is open."""
        return self._family

    def begin_after(self, family: int) -> None:
        """Call it first, if at all: the archive has the families up to this one already."""
        self._begin_family(family + 1)
        self._unused_number = family + 2

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        """Go on with the last family; and if they may be rewritten, with its last batch too."""
        shelves, kept = Families(shared).shelves(), len(shared.entries)
        if not shelves:
            return kept
        self._unused_number = max(self._family, max(shelves) + 1)
        self._begin_family(max(shelves))
        shelf = shelves[self._family]
        if shelf.size > self._aligner.capacity:
            self._begin_next_family()
            return kept
        for span, packed in shelf.backbone():
            self._aligner.adopt(span.start, span.stop, packed)
        self._seal.extend(self._aligner.backbone, self._aligner.size)
        self._batch = max(shelf.panels, default=-1) + 1
        panels = shelf.panels.get(self._batch - 1, [])
        if _ends_with(shared.entries[may_rewrite_from:], panels) and self._reopen_batch(shelf):
            kept -= len(panels)
        # A short last volume is rewritten too, or many small appends would each pay for one.
        part = shelf.segments[-1].entry.part if shelf.segments else 0
        volume = shelf.pools[part] + [s for s in shelf.segments if s.entry.part == part]
        is_short = shelf.size - part * STRIP < SEGMENT
        if is_short and _ends_with(shared.entries[may_rewrite_from:kept], volume):
            self._origin = self._written = part * STRIP
            return kept - len(volume)
        self._end_volume()
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if self._aligner.size and self._aligner.size + bases.size > self._aligner.capacity:
            yield from self.flush()
            self._begin_next_family()
        payload = checked("a sequence's alignment", partial(self._align, bases))
        task = (
            partial(self._open_batch().checked_result, payload, bases)
            if payload
            else partial(fallback_for, bases)
        )
        # The backbone is too large to send to another process.
        is_for_worker = bases.size >= _WORTH_A_TASK and not self._runner.are_remote
        self._checking.append(self._runner.start(task) if is_for_worker else task)
        self._finish_checks(self._runner.depth)
        self._settle_backbone()
        if self._batch_size >= self._batch_memory or self._has_full_panel:
            yield from self.flush()

    def flush(self) -> Iterator[Coded]:
        self._finish_checks(0)
        self._seal.check(self._aligner.backbone, self._aligner.size)
        if self._aligner.size > self._written:
            self._start_volume(self._aligner.size - self._written)
            self._end_volume()
        if self._aligner.size >= (1 if self._family in self._sketches else _LEAST_SKETCHED):
            self._sketches[self._family] = self._aligner.sketch()
        frames = list(pack_frames(self._coded_panels()))  # while the last volume is coded
        self._write_volumes(0)
        for windows, body in frames:
            place = windows.start, len(windows), self._family, self._batch
            self._add_shared(SharedEntry(SharedKind.PANELS, IDS["paths"], *place), body)
        results = self._results
        self._begin_batch(self._batch + 1)
        return iter(results)

    def _begin_next_family(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"the memory cap holds {self._aligner.capacity:,} distinct bases, so what follows "
                "is not compared with what came before; if the two are related, raise --memory "
                "(memory=)"
            )
        self._begin_family(self._unused_number)
        self._unused_number += 1

    def _begin_family(self, number: int) -> None:
        self._family, self._aligner = number, self._new_aligner()
        self._seal = BackboneSeal()
        self._origin = self._written = 0  # of the volumes, and of the bases not yet in one
        self._begin_batch(0)

    def _begin_batch(self, number: int) -> None:
        self._batch, self._batch_size, self._has_full_panel = number, 0, False
        self._panels: defaultdict[int, list[bytes]] = defaultdict(list)
        self._variant_counts: defaultdict[int, int] = defaultdict(int)
        self._old_panels: dict[int, CodedPanel] = {}  # if it is an archive's, and is reopened
        self._results: list[Coded] = []
        self._checking: deque[Task[Coded]] = deque()  # the results after those

    def _open_batch(self) -> OpenBatch:
        backbone = self._aligner.backbone, self._aligner.size
        return OpenBatch(self._family, self._batch, *backbone, self._panels)

    def _finish_checks(self, keep: int) -> None:
        while len(self._checking) > keep:
            self._results.append(self._checking.popleft()())

    def _coded_panels(self) -> list[CodedPanel]:
        """If one fails its check, the new chunks do without it, and old ones keep their own."""
        windows = sorted(self._panels)
        tasks = (partial(checked_panel, window, self._panels[window]) for window in windows)
        coded = dict(zip(windows, self._runner.map(tasks), strict=True))
        if failed := {window for window in windows if not coded[window]}:
            self._results = [self._open_batch().avoiding(failed, each) for each in self._results]
        return [panel for w in windows if (panel := coded[w] or self._old_panels.get(w))]

    def _align(self, bases: Bases) -> bytes:
        """Return the chunk's payload."""
        settled = self._aligner.size - (self._aligner.size - self._origin) % self._volume
        pieces: list[Piece] = []
        for path in self._aligner.paths_of(bases, settled):
            self._add_piece(pieces, path)
        payload = pack_pieces(self._family, self._batch, pieces)
        self._batch_size += len(payload)
        return payload

    def _add_piece(self, pieces: list[Piece], path: Path) -> None:
        length, is_turned, window, variants = path
        position = address_of(variants[0])
        if len(variants) > 1 or position < 0:
            pieces.append(Piece(length, is_turned, window, self._add_path(window, bytes(variants))))
        elif (
            pieces
            and not is_turned
            and pieces[-1][1:] == (False, position - pieces[-1].length, None)
        ):
            pieces[-1] = pieces[-1]._replace(length=pieces[-1].length + length)
        else:
            pieces.append(Piece(length, is_turned, position, None))

    def _add_path(self, window: int, variants: bytes) -> int:
        """Return its number."""
        self._panels[window].append(variants)
        self._batch_size += len(variants) + _PATH_SIZE
        self._variant_counts[window] += len(variants) // 8
        self._has_full_panel |= self._variant_counts[window] >= self._full_panel
        return len(self._panels[window]) - 1

    def _settle_backbone(self) -> None:
        """Once it has grown, seal what is new, and start the volumes that are full."""
        self._seal.extend(self._aligner.backbone, self._aligner.size)
        while self._aligner.size - self._written >= self._step:
            self._start_volume(self._step)

    def _start_volume(self, count: int) -> None:
        self._write_volumes(self._at_once - 1)
        start, self._written = self._written, self._written + count
        packed = self._aligner.packed(start, self._written)
        task = partial(checked_volumes, self._encode, self._family, start, packed, count)
        self._coding.append(self._runner.start(task))

    def _end_volume(self) -> None:
        self._aligner.end_strip()
        self._origin = self._written = self._aligner.size

    def _write_volumes(self, keep: int) -> None:
        while len(self._coding) > keep:
            for frame in self._coding.popleft()():
                self._add_shared(*frame)

    def _reopen_batch(self, shelf: Shelf) -> bool:
        """Take the last batch's paths back, unless that would leave it little room."""
        coded = shelf.panels_of(self._batch - 1)
        counts = [panel.variant_count for panel in coded.values()]
        if (
            8 * sum(counts) > self._batch_memory // 2
            or max(counts, default=0) > self._full_panel // 2
        ):
            return False
        self._batch, self._old_panels = self._batch - 1, coded
        for window, panel in ((window, panel.decode()) for window, panel in coded.items()):
            for number in range(len(panel.starts) - 1):
                self._add_path(window, bytes(panel.path(number)))
        return True


def _ends_with(entries: list[SharedEntry], frames: list[Stored]) -> bool:
    return bool(frames) and entries[-len(frames) :] == [stored.entry for stored in frames]
