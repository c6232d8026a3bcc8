"""In an append, code each chunk against the old family that it matches, and read no other."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import takewhile
from typing import cast

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.checking import expect_kept
from dnafmt.codecs.bases.paths.family import Families, FamilyFrames
from dnafmt.codecs.bases.paths.path_stage import PathStage
from dnafmt.codecs.bases.paths.sketches import SketchTable, sample_backbone, sketch_of
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, MakeStage, Stage, StageContext
from dnafmt.errors import located
from dnafmt.storage.spool import Spool

_BASES_PER_CHANCE = 1 << 18  # in a longer chunk, one hit may be no more than that


class _FrameRecorder:
    """Writes a stage's frames. In an append it also keeps them, as a family may be opened again."""

    def __init__(self, add_shared: Callable[[SharedEntry, Buffer], int], memory: int) -> None:
        self._add_shared, self._spool = add_shared, Spool(memory)
        self.frames: dict[int, Shared] = {}  # by family
        self.is_appending = False

    def write(self, entry: SharedEntry, body: Buffer) -> int:
        if self.is_appending:
            self.frames.setdefault(entry.family, Shared()).add(entry, self._spool.keep(body))
        return self._add_shared(entry, body)


class FamilyChooser(Stage):
    """Sends each chunk to the family that it matches, or else to the one that is open."""

    def __init__(self, make_stage: MakeStage, context: StageContext) -> None:
        """`make_stage` must make a `PathStage`."""
        super().__init__(context)
        self._sketches = context.sketches
        self._recorder = _FrameRecorder(context.add_shared, context.memory)
        context = context._replace(add_shared=self._recorder.write)
        self._new_stage = cast(Callable[[], PathStage], partial(make_stage, context))
        self._stage = self._new_stage()
        self._table = SketchTable()
        self._too_large: set[int] = set()
        self._taken_back: dict[int, Shared] = {}  # an archive's frames, until they are written anew

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        frames = list(zip(shared.entries, shared.loaders, strict=True))
        numbers = [entry.family for entry, _ in frames if entry.kind >= SharedKind.BACKBONE_POOL]
        kept = len(frames)
        if not numbers:
            return kept
        self._recorder.is_appending = True
        self._stage.begin_after(max(numbers))
        if may_rewrite_from < kept and frames[-1][0].kind >= SharedKind.BACKBONE_POOL:
            # The archive is being copied, so the frames that end it can be joined with new ones.
            last = _by_family(frames)[numbers[-1]]
            pairs = zip(
                reversed(last.entries), reversed(shared.entries[may_rewrite_from:]), strict=False
            )
            at_end = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
            kept -= len(last.entries) - self._stage.adopt(last, len(last.entries) - at_end)
        self._recorder.frames, self._taken_back = (
            _by_family(frames[:kept]),
            _by_family(frames[kept:]),
        )
        for family, own in self._recorder.frames.items():
            if family not in self._sketches:
                self._sketches[family] = _sketch_from_frames(own, family)
        for family, sketch in sorted(self._sketches.items()):
            if family in self._recorder.frames or family == self._stage.family:
                self._table.add(sketch, family)
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if self._recorder.is_appending and (family := self._better_family(bases)) is not None:
            yield from self.flush()
            self._open(family)
        yield from self._checked(self._stage.add(bases))
        self.expects_mates = self._stage.expects_mates

    def flush(self) -> Iterator[Coded]:
        yield from self._checked(self._stage.flush())
        self._check_taken_back()

    def _checked(self, results: Iterable[Coded]) -> Iterator[Coded]:
        for coded in results:
            self._check_taken_back()
            yield coded

    def _check_taken_back(self) -> None:
        """Check that the frames which an append has taken back were written anew, unchanged."""
        while self._taken_back:
            family, old = self._taken_back.popitem()
            new = (
                Families(self._recorder.frames.get(family, Shared()))
                .frames_by_family()
                .get(family, FamilyFrames())
            )
            with located("the old members failed their check, so nothing was changed"):
                expect_kept(Families(old).frames_by_family()[family], new)

    def _better_family(self, bases: Bases) -> int | None:
        hits = self._table.hits(sketch_of(bases.data, bases.size))
        # Opening one is dear, so it must be clearly better than the one that is open.
        least = max(2 * hits[self._stage.family], bases.size > _BASES_PER_CHANCE)
        found = (f for f, count in hits.most_common() if count > least and f not in self._too_large)
        return next(found, None)

    def _open(self, family: int) -> None:
        left = self._stage.family
        self._table.add(self._sketches.get(left, b""), left)
        self._stage = self._new_stage()
        frames = self._recorder.frames
        self._stage.begin_after(max(left, *frames))
        self._stage.adopt(frames[family], len(frames[family].entries))
        if self._stage.family != family:  # for the memory cap
            self._too_large.add(family)


def _by_family(frames: Iterable[tuple[SharedEntry, Callable[[], Buffer]]]) -> dict[int, Shared]:
    families: dict[int, Shared] = {}
    for entry, load in frames:
        if entry.kind >= SharedKind.BACKBONE_POOL:
            if entry.family not in families:
                families[entry.family] = Shared()
            families[entry.family].add(entry, load)
    return families


def _sketch_from_frames(frames: Shared, family: int) -> bytes:
    """Sketch a family by decoding its backbone. The index lacks only small ones, as a rule."""
    segments = Families(frames).frames_by_family()[family].backbone()
    return b"".join(sample_backbone(packed, len(span)) for span, packed in segments)
