"""Decide whether inputs are encoded as parts; if so, have that done, and plan to copy them."""

import os
from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import cache, partial
from itertools import chain

from dnafmt.codecs.stage import Task
from dnafmt.container.attributes import Catalogue
from dnafmt.errors import AccessError, MissingFileError, warn
from dnafmt.execution.workers import Workers
from dnafmt.storage.base import Sink
from dnafmt.storage.part_folder import PartFolder
from dnafmt.storage.places import Options, Place, is_url
from dnafmt.storage.spool import Spool
from dnafmt.tracks.model import Content
from dnafmt.writing.input.files import InputFile
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts.assignments import Assignment, share_evenly
from dnafmt.writing.parts.part_tasks import (
    EncodedPart,
    FileStretch,
    PartTask,
    WholeFiles,
    edges_of_reads,
)
from dnafmt.writing.parts.part_writer import KeptMember, PartWriter
from dnafmt.writing.parts.splicing import PartFiles, Splicer
from dnafmt.writing.parts.survey import Survey, Surveyor
from dnafmt.writing.plan import Copied, FinishedFrame, SharedFrame
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.renumbering import Origin, Renumbering
from dnafmt.writing.settings import Settings

_MOST_SURVEYED = 256  # files in a task
_LEAST_SURVEYING = 4  # threads. Fewer gain no more than they lose in taking turns with the GIL


def files_to_divide(files: Sequence[InputFile], workers: Workers) -> list[InputFile]:
    """The files as the workers can open them; or none, unless all can be opened twice."""
    found = []
    for file in files:
        if (address := file.address) is None:
            return []
        is_relative = workers.are_remote and not is_url(address)
        found.append(file._replace(place=os.path.abspath(address) if is_relative else address))
    return found


class Division:
    """Call `divide`; if that says so, write the `plan` to a sink that it `wraps`. Then close it."""

    def __init__(
        self,
        files: Sequence[InputFile],
        settings: Settings,
        workers: Workers,
        unpacking: Unpacking,
        options: Options,
    ) -> None:
        self._files, self._settings, self._workers = files, settings, workers
        self._unpacking, self._options = unpacking, options
        self._is_remote = workers.are_remote
        self._surveys: list[Survey] = []
        self._assignments: list[Assignment] = []
        self._read_edges: dict[int, Task[list[int]]] = {}  # of FASTQ files that are in stretches
        self._folder: PartFolder | None = None
        self._part_files: PartFiles | None = None
        self._splicer: Splicer | None = None
        self._cleanup, self._is_done = ExitStack(), False

    @property
    def size(self) -> int:
        """The inputs' size."""
        return sum(survey.size for survey in self._surveys)

    @property
    def text_size(self) -> int | None:
        return self.size if all(survey.is_plain for survey in self._surveys) else None

    def divide(self, output: Place, mode: int) -> bool:
        """Say whether there is more than one part."""
        has_stage = bool(self._settings.stage)
        surveyor = Surveyor(self._unpacking, self._options, makes_probes=has_stage)
        if not self._survey(surveyor):
            return False
        if has_stage:
            self._assignments = list(map(Assignment, self._groups(surveyor)))
        elif self._is_remote:
            profile, wanted = self._settings.profile, self._workers.depth
            # With a slow codec, a lone pair is quicker sent to all the workers, chunk by chunk.
            self._assignments = list(
                share_evenly(
                    self._surveys, profile.chunk_size, wanted, keeps_mates=bool(profile.forced)
                )
            )
        if len(self._assignments) > 1 and self._is_remote:
            self._open_folder(output, mode)
        # With nowhere to put them, chunks had better come back one at a time.
        return len(self._assignments) > 1 and (has_stage or bool(self._folder))

    def wrap(self, sink: Sink) -> Sink:
        """The sink to assemble into. Bodies bypass the driver, unless it needs to see them."""
        settings = self._settings
        if self._part_files and not (settings.stage or settings.verify or settings.parity):
            self._splicer = Splicer(sink, self._part_files)
        return self._splicer or sink

    def plan(self, catalogue: Catalogue, meter: ProgressMeter) -> Iterator[Copied]:
        """The members in the inputs' order, as their parts are done. `catalogue` is added to."""
        parts = self._remote_parts(meter) if self._is_remote else self._local_parts(meter)
        renumbering, waiting, turn = Renumbering(), dict[int, deque[Copied]](), 0
        for number, part in enumerate(parts):
            catalogue.update(part.catalogue)
            if part.unpacking:
                self._unpacking.add_notes_of(part.unpacking)
            origin = Origin(part.sketches, has_units=bool(self._settings.stage))
            for file, members in zip(self._assignments[number].files, part.members, strict=True):
                waiting[file] = deque(
                    Copied(m.name, renumbering.apply(self._frames(number, m), origin), m.recipes())
                    for m in members
                )
            turn -= turn - 1 in waiting  # a stretch of a file carries on the one before
            while turn in waiting:
                yield from waiting.pop(turn)
                turn += 1
        self._is_done = True

    def close(self) -> None:
        with self._cleanup:
            if self._is_done and self._folder and self._part_files:
                self._part_files.close()
                with suppress(Exception):  # it is work too; and the driver has the last word anyway
                    self._workers.start(self._folder.close)()

    def _survey(self, surveyor: Surveyor) -> bool:
        files, surveys = self._files, None
        if self._is_remote:
            try:
                surveys = self._survey_on_workers(surveyor)
            except (MissingFileError, AccessError):  # only the driver may be able to read them
                self._is_remote = False
        elif self._settings.stage:
            self._workers.limit(self._settings.most_threads)
            if self._workers.local_threads >= _LEAST_SURVEYING:
                surveys = self._survey_on_workers(surveyor)
        if surveys is None and self._settings.stage:
            surveys = surveyor.survey(files)
        self._surveys = [survey for survey in surveys or () if survey]
        return len(self._surveys) == len(files)

    def _survey_on_workers(self, surveyor: Surveyor) -> list[Survey | None]:
        files = self._files
        step = min(len(files) // self._workers.depth + 1, _MOST_SURVEYED)
        batches = (files[at : at + step] for at in range(0, len(files), step))
        return [*chain(*self._workers.map(partial(surveyor.survey, b) for b in batches))]

    def _groups(self, surveyor: Surveyor) -> list[list[int]]:
        from dnafmt.writing.parts.grouping import group_files

        return group_files(
            self._surveys,
            lambda n: partial(surveyor.full_sketch, self._files[n], self._surveys[n]),
            self._workers if self._is_remote else Workers(1),
        )

    def _open_folder(self, output: Place, mode: int) -> None:
        if folder := PartFolder.open_beside(output, self._options, mode, len(self._assignments)):
            self._cleanup.callback(folder.close)
            if self._workers.start(folder.is_open)():
                self._folder = folder
                self._part_files = self._cleanup.enter_context(
                    closing(PartFiles(folder, self._workers))
                )

    def _local_parts(self, meter: ProgressMeter) -> Iterator[EncodedPart]:
        """One at a time, with all the threads, so that the memory cap holds."""
        spool = Spool(self._settings.cap)
        for assignment in self._assignments:
            sizes = (self._surveys[number].size for number in assignment.files)
            yield self._whole_files(assignment).encode(
                PartWriter(self._settings, spool.keep),
                self._settings,
                self._workers,
                partial(lambda sizes: meter.advance(next(sizes)), sizes),
                meter.for_a_part(),
            )

    def _remote_parts(self, meter: ProgressMeter) -> Iterator[EncodedPart]:
        state, warnings = 0, set()
        for (file, *_), _, offsets in self._assignments:
            divisible = self._surveys[file].divisible
            if offsets and not offsets.start and divisible and divisible[0] == Content.FASTQ:
                task = partial(edges_of_reads, divisible[1], self._settings.profile)
                self._read_edges[file] = cache(self._workers.start(task))
        tasks = map(self._task, range(len(self._assignments)))
        for number, part in enumerate(self._workers.map(tasks)):
            files, _, offsets = self._assignments[number]
            if offsets and offsets.start and part.states and part.states[0] != state:
                part = self._workers.start(self._task(number, state))()
            state = part.states[1] if part.states else 0
            for message in part.warnings:
                if message not in warnings:
                    warnings.add(message)
                    warn(message)
            sizes = (self._surveys[file].size for file in files)
            meter.advance(offsets.stop - offsets.start if offsets else sum(sizes))
            yield part

    def _task(self, number: int, entry_state: int | None = None) -> Task[EncodedPart]:
        (first, *_), text_offset, offsets = assignment = self._assignments[number]
        work: WholeFiles | FileStretch = self._whole_files(assignment)
        if offsets and (divisible := self._surveys[first].divisible):
            edges = self._edges(first, offsets)
            work = FileStretch(self._files[first], divisible[1], divisible[0], edges, entry_state)
            text_offset += edges[0]
        return PartTask(work, self._settings, self._folder, number, text_offset).run

    def _edges(self, file: int, offsets: range) -> list[int]:
        """The edges of the chunks that begin at these offsets of a file."""
        if file not in self._read_edges:
            return [*offsets[:: self._settings.profile.chunk_size], offsets.stop]
        edges = self._read_edges[file]()
        return edges[bisect_left(edges, offsets.start) : bisect_left(edges, offsets.stop) + 1]

    def _whole_files(self, assignment: Assignment) -> WholeFiles:
        files = [self._files[number] for number in assignment.files]
        return WholeFiles(files, self._unpacking.fresh(), self._options)

    def _frames(self, part: int, member: KeptMember) -> Iterator[FinishedFrame]:
        for frame, place in member.frames():
            if not (place and self._part_files):
                yield frame
            elif isinstance(frame, SharedFrame):
                yield frame._replace(body=self._part_files.body(part, place))
            elif self._splicer:
                yield frame._replace(write_body=partial(self._splicer.write_body, part, place))
            else:
                body = self._part_files.body(part, place)
                yield frame._replace(frame=frame.frame._replace(body=body))
