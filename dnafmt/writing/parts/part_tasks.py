"""Encode one part: some whole files, or a stretch of one."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from dnafmt.container.attributes import Catalogue
from dnafmt.errors import held_warnings
from dnafmt.execution.workers import Ring, Workers
from dnafmt.storage.base import Source
from dnafmt.storage.part_folder import PartFolder
from dnafmt.storage.places import Options, open_input
from dnafmt.storage.portable import Portable
from dnafmt.tracks.content import LOOK_BACK, guess_state
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content
from dnafmt.tracks.profiles import Profile
from dnafmt.writing.chunk_encoder import ChunkJob
from dnafmt.writing.encoder import Encoder, read_text
from dnafmt.writing.input.cutter import Cutter
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.files import InputFile
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts.part_writer import KeptMember, PartWriter, keep_in_memory
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Settings


class EncodedPart(NamedTuple):
    members: list[list[KeptMember]]  # those that came out of each file
    sketches: dict[int, bytes]
    catalogue: Catalogue
    unpacking: Unpacking | None = None
    states: tuple[int, int] | None = None  # the scanner's, before and after a stretch of one file
    warnings: Sequence[str] = ()


class WholeFiles(NamedTuple):
    files: Sequence[InputFile]
    unpacking: Unpacking
    options: Options

    def encode(
        self,
        writer: PartWriter,
        settings: Settings,
        workers: Workers,
        on_file: Callable[[], object] = int,
        meter: ProgressMeter | None = None,
    ) -> EncodedPart:
        encoder = Encoder(writer, settings, workers, meter)
        unpacking, members = self.unpacking.fresh(), []
        threads, work = workers.local_threads, (settings, workers)
        feed = Feed(encoder.add, writer.catalogue, unpacking, threads, work=work)
        for file in self.files:
            with open_input(file.place, self.options) as opened:
                before = len(writer.members)
                feed.copy(file.item(opened))
            members.append(writer.members[before:])
            on_file()
        encoder.finish()
        return EncodedPart(members, writer.sketches, writer.catalogue, unpacking)


class FileStretch(NamedTuple):
    """If `entry_state` is None it is guessed, and the driver checks the guess."""

    file: InputFile
    source: Portable
    content: Content
    edges: Sequence[int]  # where each of its chunks begins, and the last ends
    entry_state: int | None

    def encode(self, writer: PartWriter, settings: Settings, _workers: Workers) -> EncodedPart:
        with self.source.open_anew() as source:
            return self._encode_from(source, writer, settings)

    def _encode_from(self, source: Source, writer: PartWriter, settings: Settings) -> EncodedPart:
        start, first = self.edges[0], self.entry_state
        if self.content == Content.FASTQ:
            first = LINE_START
        elif first is None:
            back = min(start, LOOK_BACK)
            first = guess_state(bytes(source.read(start - back, back)), LINE_START)
        writer.announce_member(name := None if start else self.file.name, 0)
        if name is not None:
            writer.catalogue.files[name] = self.file.attributes
        state = first
        for offset, end in pairwise(self.edges):
            load = partial(read_text, source, offset, end - offset)
            content = Content.FASTA if offset and self.content == Content.BARE else self.content
            chunk = ChunkJob(load, offset, state, content, settings.profile).encode()
            writer.add(chunk)
            state = chunk.shape.exit_state
        source.check_unchanged()
        return EncodedPart([writer.members], {}, writer.catalogue, states=(first, state))


def edges_of_reads(file: Portable, profile: Profile) -> list[int]:
    """Where each chunk of a FASTQ file begins, and the last ends. Only reading it all can tell."""
    edges = [0]
    cutter = Cutter(profile, Ring(Workers(1)), lambda text, _: edges.append(edges[-1] + len(text)))
    with file.open_anew() as source, source.stream() as stream:
        cutter.copy_stream(stream)
    cutter.end_text()
    return edges


class PartTask(NamedTuple):
    """What a worker in another process runs. With no `folder`, the bodies come back by value."""

    work: WholeFiles | FileStretch
    settings: Settings
    folder: PartFolder | None
    number: int
    text_offset: int  # as far as it can be foreseen

    def run(self) -> EncodedPart:
        with (
            held_warnings() as warnings,
            self.folder.sink(self.number) if self.folder else nullcontext() as sink,
        ):
            writer = PartWriter(self.settings, keep_in_memory, sink, self.text_offset)
            part = self.work.encode(writer, self.settings, Workers(1))
        if self.folder:
            self.folder.check_kept(self.number)
        return part._replace(warnings=warnings)
