"""Write one archive from a plan, with its memory cap, its checks and its progress."""

from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.codecs.stage import Publisher, unpublished
from dnafmt.container.attributes import Catalogue
from dnafmt.execution.workers import Workers
from dnafmt.storage.base import Sink
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.encoder import Encoder, OldText
from dnafmt.writing.plan import Copied, PlannedMember
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Layout, Settings

if TYPE_CHECKING:
    from dnafmt.writing.old_archives.index_parts import NewIndexPart


class Start(NamedTuple):
    """Where the frames go, and what the archive has before its first new member."""

    sink: Sink
    layout: Layout
    encodes_old_text: bool = False  # of which an old archive may be the only copy
    old_text: OldText | None = None
    sketches: Mapping[int, bytes] = {}
    index_part: "NewIndexPart | None" = None  # if an archive is continued in place
    # If it is written anew instead:
    catalogue: Catalogue = Catalogue()
    old_members: Generator[PlannedMember, None, None] | None = None
    text_to_check: range = range(0)
    publish: Publisher = unpublished  # on a cluster


class ArchiveWriter:
    """Call `add` for each member of the plan, and then `finish`. The sink is not committed."""

    def __init__(
        self, start: Start, settings: Settings, workers: Workers, meter: ProgressMeter | None = None
    ) -> None:
        workers.limit(settings.most_threads)
        self._checker = None
        if settings.verify or start.encodes_old_text:
            from dnafmt.writing.write_check import Checker

            earlier = start.index_part.old.shared if start.index_part else None
            self._checker = Checker(start.sink.name, settings, workers, earlier)
            self._checker.require(start.text_to_check)
        self._assembler = Assembler(
            start.sink, settings, start.layout, self._checker, start.index_part
        )
        self.catalogue = self._assembler.catalogue
        self.catalogue.update(start.catalogue)
        self._assembler.sketches.update(start.sketches)
        self._encoder = Encoder(
            self._assembler, settings, workers, meter, start.old_text, start.publish
        )
        self.write = self._encoder.write
        if start.old_members:
            with closing(start.old_members):
                self.add_all(start.old_members)

    def add(self, member: PlannedMember) -> None:
        if isinstance(member, Copied) and member.size_to_check:
            assert self._checker
            offset = self._encoder.text_offset
            self._checker.require(range(offset, offset + member.size_to_check))
        self._encoder.add(member)

    def add_all(self, plan: Iterable[PlannedMember]) -> None:
        for member in plan:
            self.add(member)

    def stray_text_warning(self, input_name: str) -> str | None:
        """What to say of any stray text among the bases. After this, no more may be added."""
        self._encoder.drain()
        return self._encoder.strays.warning(input_name)

    def finish(self) -> None:
        self._encoder.finish()
        self._assembler.finish()
