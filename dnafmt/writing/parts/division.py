"""Decide whether inputs are coded as parts; if so, have that done, and join them in order."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain
from typing import cast

from dnafmt.buffers import Buffer
from dnafmt.codecs.stage import Task
from dnafmt.container.attributes import Catalogue
from dnafmt.errors import AccessError, MissingFileError, warn
from dnafmt.execution.workers import Workers
from dnafmt.storage.attributes import UNKNOWN
from dnafmt.storage.places import Options, Place, address_of, is_url
from dnafmt.storage.spool import Spool
from dnafmt.storage.staging import Staging
from dnafmt.writing.encoder import Encoder
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts.contents import Contents, Origin, SharedFrame, Step
from dnafmt.writing.parts.joiner import Joiner
from dnafmt.writing.parts.part_tasks import Chunks, Files, Part, PartTask
from dnafmt.writing.parts.part_writer import KeptMember, PartWriter
from dnafmt.writing.parts.runs import Run, cut_into_runs
from dnafmt.writing.parts.splicing import Elsewhere, PartFiles, Splicer
from dnafmt.writing.parts.survey import File, Survey, Surveyor
from dnafmt.writing.plan import Plan

_MOST_SURVEYED = 256  # files in a task


def files_to_divide(
    inputs: Sequence[tuple[str | None, Place]],
    catalogue: Catalogue,
    workers: Workers,
    *,
    are_listed: bool,
) -> list[File]:
    """None, unless all can be opened twice."""
    files = []
    for name, place in inputs:
        address = address_of(place)
        if address is None or not (is_url(address) or os.path.isfile(address)):
            return []
        if workers.are_remote and not is_url(address):
            address = os.path.abspath(address)
        files.append(File(name, address, are_listed, catalogue.files.get(name or "", UNKNOWN)))
    return files


class Division:
    """Call `plan`; and if that says so, `join`. Close it once the output is committed."""

    def __init__(
        self,
        files: Sequence[File],
        plan: Plan,
        workers: Workers,
        unpacking: Unpacking,
        options: Options,
    ) -> None:
        self._files, self._plan, self._workers = files, plan, workers
        self._unpacking, self._options = unpacking, options
        self._is_remote = workers.are_remote
        self._needs_bodies = bool(plan.stage or plan.verify or plan.parity)  # on the driver
        self._surveys: list[Survey] = []
        self._runs: list[Run] = []
        self._staging: Staging | None = None
        self._part_files: PartFiles | None = None
        self._cleanup, self._is_joined = ExitStack(), False

    @property
    def size(self) -> int:
        """Of the inputs."""
        return sum(survey.size for survey in self._surveys)

    @property
    def text_size(self) -> int | None:
        return self.size if all(survey.is_plain for survey in self._surveys) else None

    def plan(self, output: Place, mode: int) -> bool:
        """Whether there is more than one part."""
        surveyor = Surveyor(self._unpacking, self._options, makes_probes=bool(self._plan.stage))
        if not self._survey(surveyor):
            return False
        if self._plan.stage:
            self._runs = list(map(Run, self._groups(surveyor)))
        elif self._is_remote:
            wanted = self._workers.depth
            self._runs = list(cut_into_runs(self._surveys, self._plan.profile.chunk_size, wanted))
        if len(self._runs) > 1 and self._is_remote:
            self._open_staging(output, mode)
        # With nowhere to put them, chunks had better come back one at a time.
        return len(self._runs) > 1 and bool(self._plan.stage or self._staging)

    def join(self, encoder: Encoder, report: Callable[[int], object]) -> None:
        """`report` is told the size of each stretch of input, once it is coded."""
        assembler = encoder.assembler
        joiner, parts = Joiner(assembler, encoder.strays), self._parts(report)
        with ExitStack() as diversion:
            if self._part_files and not self._needs_bodies:
                diversion.enter_context(assembler.through(partial(Splicer, files=self._part_files)))
            waiting: dict[int, deque[Contents]] = {}
            turn = 0
            for number, part in enumerate(parts):
                assembler.catalogue.update(part.catalogue)
                origin = Origin(part.sketches, shares=bool(self._plan.stage))
                for file, members in zip(self._runs[number].files, part.members, strict=True):
                    waiting[file] = deque(
                        Contents(m.name, origin, self._steps(number, m)) for m in members
                    )
                # A run of chunks carries on the file before.
                turn -= turn - 1 in waiting
                while turn in waiting:
                    for contents in waiting.pop(turn):
                        joiner.add(contents)
                    turn += 1
        self._is_joined = True

    def close(self) -> None:
        with self._cleanup:
            if self._is_joined and self._staging and self._part_files:
                self._part_files.close()
                with suppress(Exception):  # it is work too; and the driver has the last word anyway
                    self._workers.start(self._staging.close)()

    def _survey(self, surveyor: Surveyor) -> bool:
        files, surveys = self._files, None
        if self._is_remote:
            step = min(len(files) // self._workers.depth + 1, _MOST_SURVEYED)
            batches = (files[at : at + step] for at in range(0, len(files), step))
            try:
                surveys = [*chain(*self._workers.map(partial(surveyor.survey, b) for b in batches))]
            except (MissingFileError, AccessError):  # only the driver may be able to read them
                self._is_remote = False
        if surveys is None and self._plan.stage:
            surveys = surveyor.survey(files)
        self._surveys = [survey for survey in surveys or () if survey]
        return len(self._surveys) == len(files)

    def _groups(self, surveyor: Surveyor) -> list[list[int]]:
        from dnafmt.writing.parts.grouping import group_files

        return group_files(
            self._surveys,
            lambda n: partial(surveyor.full_sketch, self._files[n], self._surveys[n]),
            self._workers if self._is_remote else Workers(1),
        )

    def _open_staging(self, output: Place, mode: int) -> None:
        if staging := Staging.open_beside(output, self._options, mode, len(self._runs)):
            self._cleanup.callback(staging.close)
            if self._workers.start(staging.is_open)():
                self._staging = staging
                self._part_files = self._cleanup.enter_context(
                    closing(PartFiles(staging, self._workers))
                )

    def _parts(self, advance: Callable[[int], object]) -> Iterator[Part]:
        for part in (self._remote_parts if self._is_remote else self._local_parts)(advance):
            if part.unpacking:
                self._unpacking.add_notes_of(part.unpacking)
            yield part

    def _local_parts(self, advance: Callable[[int], object]) -> Iterator[Part]:
        """One at a time, with all the threads, so that the memory cap holds."""
        spool = Spool(self._plan.cap)
        for run in self._runs:
            sizes = (self._surveys[number].size for number in run.files)
            yield self._whole_files(run).code(
                PartWriter(self._plan, spool.keep),
                self._plan,
                self._workers,
                partial(lambda sizes: advance(next(sizes)), sizes),
            )

    def _remote_parts(self, advance: Callable[[int], object]) -> Iterator[Part]:
        state, warnings = 0, set()
        for number, part in enumerate(self._workers.map(map(self._task, range(len(self._runs))))):
            files, _, offsets = self._runs[number]
            if offsets and offsets.start and part.states and part.states[0] != state:
                part = self._workers.start(self._task(number, state))()
            state = part.states[1] if part.states else 0
            for message in part.warnings:
                if message not in warnings:
                    warnings.add(message)
                    warn(message)
            sizes = (self._surveys[file].size for file in files)
            advance(offsets.stop - offsets.start if offsets else sum(sizes))
            yield part

    def _task(self, number: int, entry_state: int | None = None) -> Task[Part]:
        run = self._runs[number]
        work: Files | Chunks = self._whole_files(run)
        if run.offsets and (even := self._surveys[run.files[0]].even):
            work = Chunks(self._files[run.files[0]], even[1], even[0], run.offsets, entry_state)
        return PartTask(work, self._plan, self._staging, number, run.text_offset).run

    def _whole_files(self, run: Run) -> Files:
        return Files([self._files[n] for n in run.files], self._unpacking.fresh(), self._options)

    def _steps(self, part: int, member: KeptMember) -> Iterator[Step]:
        for step, staged in member.steps():
            if not (staged and self._part_files):
                yield step
            elif isinstance(step, SharedFrame):
                yield step._replace(body=self._part_files.body(part, staged))
            else:
                body = (
                    self._part_files.body(part, staged)
                    if self._needs_bodies
                    else cast(Buffer, Elsewhere(self._part_files, part, staged))
                )
                yield step._replace(frame=step.frame._replace(body=body))
