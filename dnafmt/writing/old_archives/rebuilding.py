"""Carry an archive's members into a new one: copy what can be, and encode the rest again."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from dnafmt.codecs.shared_data import Unit
from dnafmt.container.attributes import Catalogue
from dnafmt.container.members import Member
from dnafmt.errors import located
from dnafmt.execution.workers import Workers
from dnafmt.storage.spool import Spool
from dnafmt.writing.budget import LEAST_CAP
from dnafmt.writing.destination import Destination
from dnafmt.writing.encoder import Encoder
from dnafmt.writing.old_archives.coding import profile_and_codec
from dnafmt.writing.old_archives.old_members import OldMembers
from dnafmt.writing.parts.part_writer import PartWriter
from dnafmt.writing.plan import Copied
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.renumbering import Origin, Renumbering
from dnafmt.writing.settings import Layout, make_settings


class Rebuilder:
    """Begins an archive for `member_count` members, from archives of `size` bytes in all.

    Whatever is encoded again is decoded once more, before the archive can be committed.
    """

    def __init__(
        self,
        destination: Destination,
        layout: Layout,
        meter: ProgressMeter,
        *,
        threads: int | None,
        memory: int | None,
        member_count: int,
        size: int,
        mode: int | None,
    ) -> None:
        self._meter, self._threads, self._memory = meter, threads, memory
        self._index_reads, self._renumbering = layout.index_reads, Renumbering()
        settings = make_settings(
            "small" if layout.has_bundles else "fast",
            memory=memory and max(memory, LEAST_CAP),  # copying alone takes far less
            member_count=member_count,
        )
        self._writer = destination.begin(
            settings, Workers(threads), text_size=size, mode=mode, old_layout=layout
        )

    def carry_over(
        self,
        archive: OldMembers,
        members: Mapping[str, Member],
        catalogue: Catalogue,
        lost: Collection[Unit],
    ) -> None:
        """`members` have their new names, and are listed by their old ones.

        No frame of the `lost` units is copied, so all who point into them are encoded again.
        """
        groups: dict[Unit, list[Member]] = {}
        for member in members.values() if lost else ():
            if unit := next((unit for unit in archive.units_of(member) if unit in lost), None):
                groups.setdefault(unit, []).append(member)
        spool = Spool(self._memory)
        encoded = {
            member.name: member
            for unit, group in groups.items()
            for member in self._encode_again(archive, group, unit, spool)
        }
        with located(archive.name):
            origin = Origin(archive.index.sketches(), has_units=bool(archive.index.shared_rows))
        self._writer.catalogue.update(catalogue)
        for old_name, (name, chunks) in members.items():
            frames = archive.frames(chunks, index_reads=self._index_reads)
            copied = Copied(name, self._renumbering.apply(frames, origin))
            recipes = archive.recipes(old_name)
            self._writer.add(encoded.pop(name, copied)._replace(recipes=recipes))
            self._meter.advance(archive.text_size(chunks))

    def _encode_again(
        self, archive: OldMembers, members: Sequence[Member], unit: Unit, spool: Spool
    ) -> Iterator[Copied]:
        readers, writers = Workers(self._threads), Workers(self._threads)
        settings = make_settings(
            *profile_and_codec(unit, archive.codecs_of[unit]),
            memory=self._memory,
            index_reads=self._index_reads,
            member_count=len(archive.index.members),
            for_reading=archive.limit_readers(members, readers),
        )
        writers.limit(settings.most_threads)
        part = PartWriter(settings, spool.keep)
        with readers, writers:
            encoder = Encoder(part, settings, writers)
            for member in archive.texts(members, readers):
                encoder.add(member)
            encoder.finish()
        origin = Origin(part.sketches, has_units=True)
        for kept, (name, chunks) in zip(part.members, members, strict=True):
            frames = self._renumbering.apply((frame for frame, _ in kept.frames()), origin)
            yield Copied(name, frames, size_to_check=archive.text_size(chunks))
