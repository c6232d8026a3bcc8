"""Code one part: some whole files, or a run of one file's chunks."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

from dnafmt.container.attributes import Catalogue
from dnafmt.errors import held_warnings
from dnafmt.execution.workers import Workers
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, open_input
from dnafmt.storage.portable import Portable
from dnafmt.storage.staging import Staging
from dnafmt.tracks.content import LOOK_BACK, guess_state
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content
from dnafmt.writing.chunk_encoder import ChunkJob
from dnafmt.writing.encoder import Encoder, read_text
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts.part_writer import KeptMember, PartWriter, keep_in_memory
from dnafmt.writing.parts.survey import File
from dnafmt.writing.plan import Plan


class Part(NamedTuple):
    members: list[list[KeptMember]]  # those that came out of each file
    sketches: dict[int, bytes]
    catalogue: Catalogue
    unpacking: Unpacking | None = None
    states: tuple[int, int] | None = None  # the scanner's, before and after a run of chunks
    warnings: Sequence[str] = ()


class Files(NamedTuple):
    files: Sequence[File]
    unpacking: Unpacking
    options: Options

    def code(
        self, writer: PartWriter, plan: Plan, workers: Workers, on_file: Callable[[], object] = int
    ) -> Part:
        encoder, unpacking, members = Encoder(writer, plan, workers), self.unpacking.fresh(), []
        feed = Feed(encoder, unpacking, workers.local_threads)
        for file in self.files:
            with open_input(file.address, self.options) as opened:
                before = len(writer.members)
                try:
                    feed.copy(file.item(opened))
                except BaseException:
                    workers.close()  # before the input that they read is closed
                    raise
            members.append(writer.members[before:])
            on_file()
        encoder.finish()
        return Part(members, writer.sketches, writer.catalogue, unpacking)


class Chunks(NamedTuple):
    """If `entry_state` is None it is guessed, and the driver checks the guess."""

    file: File
    source: Portable
    content: Content
    offsets: range
    entry_state: int | None

    def code(self, writer: PartWriter, plan: Plan, _workers: Workers) -> Part:
        with self.source.open_anew() as source:
            return self._code_from(source, writer, plan)

    def _code_from(self, source: Source, writer: PartWriter, plan: Plan) -> Part:
        start, first = self.offsets.start, self.entry_state
        if first is None:
            back = min(start, LOOK_BACK)
            first = guess_state(bytes(source.read(start - back, back)), LINE_START)
        writer.announce_member(name := None if start else self.file.name, 0)
        if name is not None:
            writer.catalogue.files[name] = self.file.attributes
        state = first
        for offset in self.offsets:
            load = partial(read_text, source, offset, min(self.offsets.step, source.size - offset))
            content = Content.FASTA if offset and self.content == Content.BARE else self.content
            chunk = ChunkJob(load, offset, state, content, plan.profile).encode()
            writer.add(chunk)
            state = chunk.shape.exit_state
        source.check_unchanged()
        return Part([writer.members], {}, writer.catalogue, states=(first, state))


class PartTask(NamedTuple):
    """What a worker in another process runs. With no `staging`, the bodies come back by value."""

    work: Files | Chunks
    plan: Plan
    staging: Staging | None
    number: int
    text_offset: int  # as far as it can be foreseen

    def run(self) -> Part:
        with (
            held_warnings() as warnings,
            self.staging.sink(self.number) if self.staging else nullcontext() as sink,
        ):
            writer = PartWriter(self.plan, keep_in_memory, sink, self.text_offset)
            part = self.work.code(writer, self.plan, Workers(1))
        if self.staging:
            self.staging.check_kept(self.number)
        return part._replace(warnings=warnings)
