"""Carry an archive's members into a new one: copy what can be, and code the rest again."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedKind, Unit
from dnafmt.container.index import Index, Section, parse_usage
from dnafmt.container.members import Member
from dnafmt.execution.system_limits import address_space
from dnafmt.execution.workers import Ring, Workers
from dnafmt.parity import parity_of
from dnafmt.reading.budget import ReadBudget
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, Place
from dnafmt.storage.spool import Spool
from dnafmt.tracks.model import Kind
from dnafmt.writing.budget import LEAST_CAP
from dnafmt.writing.encoder import Encoder
from dnafmt.writing.output import Output
from dnafmt.writing.parts.contents import Contents, Origin
from dnafmt.writing.parts.joiner import Joiner
from dnafmt.writing.parts.part_writer import PartWriter
from dnafmt.writing.parts.stored_members import StoredMembers
from dnafmt.writing.plan import Plan, make_plan

_OF_MAX = {IDS["mix"], IDS["blend"], IDS["qmix"]}  # codecs that only that profile chooses
_READING_SHARE = 4  # one part in so many of the memory, unless a single thread needs more
_MOST_READERS = 4  # under a cap. Each can keep several encoding threads busy


class Traits(NamedTuple):
    """What an archive that is made from others has to take after."""

    version: int
    is_compact: bool  # whether it is of `small` or `max`, with their bundles and name index
    index_reads: bool
    parity: int

    @classmethod
    def of(cls, index: Index) -> "Traits":
        kinds = {kind for kind, _ in parse_usage(index.sections.get(Section.USAGE, b""))}
        rows = map(index.table.row, range(index.table.chunk_count))
        has_families = any(entry.kind > SharedKind.POOL for _, entry in index.shared_rows)
        is_compact = has_families or any(row.is_bundled for row in rows)
        index_reads = Kind.QUALITIES in kinds and index.has_name_index
        return cls(index.version, is_compact, index_reads, parity_of(index))

    def compact(self) -> "Traits":
        return self._replace(version=2, is_compact=True)


def has_pool(index: Index) -> bool:
    return any(entry.kind == SharedKind.POOL for _, entry in index.shared_rows)


def open_joined(
    place: Place,
    action: str,
    traits: Traits,
    workers: Workers,
    options: Options,
    size: int,
    mode: int | None,
    replaces: Source | None = None,
    *,
    memory: int | None,
    member_count: int,
) -> tuple[Output, Joiner]:
    """An output for members from archives of `size` bytes in all. The rest is as for `Output`."""
    plan = make_plan(
        "small" if traits.is_compact else "fast",
        index_reads=traits.index_reads,
        parity=traits.parity,
        memory=memory and max(memory, LEAST_CAP),  # copying alone takes far less
        member_count=member_count,
    )
    output = Output(
        place,
        action,
        plan,
        workers,
        options,
        text_size=size,
        mode=mode,
        replaces=replaces,
        rewrites=True,
    )
    assembler = output.encoder.assembler
    assembler.version, assembler.is_quick = traits.version, not traits.is_compact
    return output, Joiner(assembler)


class Rebuilder:
    """`report` is told the size of each member's text, once that is carried over.

    Whatever is coded again is decoded once more, before the joiner's archive can be finished.
    """

    def __init__(
        self,
        joiner: Joiner,
        threads: int | None,
        memory: int | None,
        report: Callable[[int], object],
        *,
        index_reads: bool,
    ) -> None:
        self._joiner, self._threads, self._memory = joiner, threads, memory
        self._report, self._index_reads = report, index_reads

    def carry_over(
        self, archive: StoredMembers, members: Sequence[Member], lost: Collection[Unit]
    ) -> None:
        """No frame of the `lost` units is copied, so all who point into them are coded again."""
        groups: dict[Unit, list[Member]] = {}
        for member in members if lost else ():
            if unit := next((unit for unit in archive.units_of(member) if unit in lost), None):
                groups.setdefault(unit, []).append(member)
        spool, offsets = Spool(self._memory), archive.index.table.text_offsets
        coded = {
            contents.name: contents
            for unit, group in groups.items()
            for contents in self._code_again(archive, group, unit, spool)
        }
        for member in members:
            size = offsets[member.chunks.stop] - offsets[member.chunks.start]
            if contents := coded.pop(member.name, None):
                self._joiner.require_check(size)
            self._joiner.add(contents or archive.copy(member, index_reads=self._index_reads))
            self._report(size)

    def _plan_for(self, archive: StoredMembers, unit: Unit, for_reading: int) -> Plan:
        profile, codec = "max" if archive.codecs_of[unit] & _OF_MAX else "small", None
        if unit.kind == "grammar":
            profile, codec = "fast", "comrad"
        return make_plan(
            profile,
            codec,
            memory=self._memory,
            index_reads=self._index_reads,
            member_count=len(archive.index.members),
            for_reading=for_reading,
        )

    def _code_again(
        self, archive: StoredMembers, members: Sequence[Member], unit: Unit, spool: Spool
    ) -> Iterator[Contents]:
        readers, writers = Workers(self._threads), Workers(self._threads)
        room, for_reading = ReadBudget.of(self._memory).one_of(_READING_SHARE).room, 0
        if address_space() is not None:
            readers.limit(1)  # the encoder's plan counts on all of that
        if room is not None:
            needs = archive.needs_of(members)
            most = min(max(needs.threads_within(room), 1), _MOST_READERS)
            readers.limit(most)
            for_reading = needs.of(most)  # however many there are, since this shapes the archive
        plan = self._plan_for(archive, unit, for_reading)
        writers.limit(plan.most_threads)
        writer, ring = PartWriter(plan, spool.keep), Ring(readers)
        with readers, writers:
            encoder = Encoder(writer, plan, writers)
            for member in members:
                encoder.begin_old_member(member.name)
                for text in archive.texts(member, readers, ring):
                    encoder.write(text)
            archive.forget()
            encoder.finish()
        origin = Origin(writer.sketches, shares=True)
        for kept in writer.members:
            yield Contents(kept.name, origin, (step for step, _ in kept.steps()))
