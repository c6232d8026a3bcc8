"""An open archive's records and letters, with the errors that users see."""

from copy import copy
from operator import index as as_int
from weakref import proxy

from dnafmt.cache import BASES_PER_BYTE, CacheBudget
from dnafmt.codecs.shared_data import Shared
from dnafmt.errors import (
    OptionError,
    OrdinalError,
    ReadError,
    RecordError,
    RegionError,
    quoted,
    warn,
)
from dnafmt.execution.workers import Workers
from dnafmt.lookup.aliases import Aliases
from dnafmt.lookup.letters import LetterReader
from dnafmt.lookup.records import open_records
from dnafmt.lookup.suggest import near_match
from dnafmt.reading.budget import ReadBudget, memory_of_index
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.frame_reader import read_index, shared_data
from dnafmt.storage.base import Source
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.model import Content

Key = str | bytes | int  # a record's name or ordinal
# A record's start among the letters, its length, and whether the key is also another record's name.
Extent = tuple[int, int, bool]

_MOST_REMEMBERED = 1 << 16
_NO_RECORDS = {
    Content.UTF16: "its text is UTF-16; convert that to UTF-8 (iconv -f UTF-16) and compress again",
    Content.BAM_PLAIN: "its BAM has no reads",
}


class _Extents(dict[Key, Extent]):
    """Each key's extent, looked up once."""

    def __init__(self, view: "ArchiveView") -> None:
        self._records, self._scope = view.records, view.scope
        self._view: ArchiveView = proxy(view)  # a cycle would keep its memory after it is closed

    def __missing__(self, key: Key) -> Extent:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        records, scope = self._records, self._scope
        if isinstance(key, str | bytes):
            ordinal, named = scope[self._view.ordinal(key)], None
        else:
            try:
                ordinal = scope[key]
            except (IndexError, TypeError):
                ordinal = scope[self._view.ordinal(key)]  # which says what is wrong
            named = records.named_as_number(key, scope)
        origin, length = records.extent(ordinal)
        extent = self[key] = origin, length, named is not None and named != ordinal
        return extent


class ArchiveView:
    """An open archive, or one member of it.

    `scope` is its records' ordinals in the whole archive. A user's count from the first of those.
    """

    def __init__(self, source: Source, cache_size: int, budget: ReadBudget | None = None) -> None:
        self.index, tail = read_index(source)
        budget = (budget or ReadBudget.of(None)).less(memory_of_index(self.index))
        self.source, self.name, self._budget = source, source.name, budget
        self.caches = CacheBudget(budget.room, cache_size)
        self._shared = shared_data(self.index, tail, Shared(self.caches))
        self.reserve(self.caches.lookups.capacity)
        self.letters = LetterReader(source, self.index.table, self._shared, self.caches.lookups)
        self.records = open_records(self.index, tail, self.letters, self.caches.lookups)
        self.scope, self._has_text = range(self.records.count), self.index.table.chunk_count > 0
        self.aliases: Aliases = {}
        self.extents = _Extents(self)

    def within(self, member: str) -> "ArchiveView":
        chunks, firsts = self.index.member(member, self.name).chunks, self.index.table.first_records
        own = copy(self)
        own.name = f"{self.source.name}, member {member}"
        own.scope, own._has_text = range(firsts[chunks.start], firsts[chunks.stop]), bool(chunks)
        own.extents = _Extents(own)
        return own

    def member_of(self, ordinal: int) -> str | None:
        """The member that holds a record, whose ordinal counts from the start of the archive."""
        return self.index.member_holding(self.index.table.chunk_of_record(ordinal))

    def is_fastq(self, ordinal: int) -> bool:
        """Whether a record, whose ordinal counts from the start of the archive, has qualities."""
        if not self.index.members:
            return self.index.content.has_reads
        chunk = self.letters.chunk(self.index.table.chunk_of_record(ordinal))
        return chunk.tracks.shape.content.has_reads

    def reserve(self, size: int) -> None:
        """Leave so many bytes of the budget to the caller."""
        self._budget = self._budget.less(size)
        self._budget.require((self._budget.room or 0) >= 0, self.name)

    def decoder(self, workers: Workers, passes: int = 1, reserved: int = 0) -> Decoder:
        """A decoder for one of so many `passes` at once, which all share this view's caches."""
        self.caches.widen_for_a_pass(self._budget.room)
        budget, known = self._budget.for_passes(passes).less(reserved), (self.index, self._shared)
        return Decoder(self.source, workers, budget=budget, known=known)

    def fit_pass(self, workers: Workers, size: int) -> None:
        """Prepare for a pass of lookups on these workers, each of which needs `size` bytes."""
        room = self._budget.room
        self.caches.widen_for_a_pass(room)
        if room is not None:
            room -= self.caches.variants.capacity + self.caches.backbone_bases // BASES_PER_BYTE
            self._budget.require(room >= size, self.name)
            workers.limit(max(room // size, 1))

    def find(self, name: str) -> list[int]:
        """The ordinals of the first two records of this name; if there are none, of its aliases."""
        found = self.records.find(name, self.scope)
        if not found and name in self.aliases:
            others = set(self.aliases[name]) - {name}
            return sorted(
                {each for other in others for each in self.records.find(other, self.scope)}
            )
        return found

    def ordinal(self, key: Key) -> int:
        count, key = len(self.scope), as_text(key) if isinstance(key, bytes) else key
        if not count and not isinstance(key, str):
            raise OrdinalError(f"{self.name}: {self._holds()}")
        if not isinstance(key, str):
            if -count <= as_int(key) < count:
                return as_int(key) % count
            advice = self._holds()
            if self.records.is_indexed and self.records.find(str(key), self.scope):
                advice = f"an integer counts records from 0; for the name, pass '{key}'"
            raise OrdinalError(f"{self.name}: there is no record {key}: {advice}")
        found = [ordinal - self.scope.start for ordinal in self.find(key)]
        if len(found) == 1:
            return found[0]
        if len(names := sorted({self.records.name(self.scope[i]) for i in found})) > 1:
            raise RecordError(
                f"{self.name}: by the aliases, {quoted(key)} could be {quoted(names[0])} or "
                f"{quoted(names[1])}; ask for one of those"
            )
        if found:
            raise RecordError(
                f"{self.name}: the name {quoted(key)} is a duplicate, {self._ways(found)}"
            )
        guess = near_match(self.records, key, self.scope) if count else None
        advice = f"did you mean {quoted(guess)}?" if guess else self._holds()
        if ":" in key and self.records.find(key.rpartition(":")[0], self.scope):
            advice = "a region string goes in region="
        raise RecordError(f"{self.name}: there is no record named {quoted(key)}; {advice}")

    def fetch(self, key: Key, start: int, end: int | None) -> str:
        """Letters of a record, clipped at its end."""
        origin, length, is_a_name = self.extents[key]
        if start < 0 or (end is not None and end < start):
            raise bad_range(key, start, end)
        if is_a_name:
            self.warn_of_number(key)
        if not length:
            self.check_empty(self.ordinal(key))
        if end is None or end > length:
            start, end = min(start, length), length
        return self.letters.string(origin + start, origin + end)

    def warn_of_number(self, key: Key) -> None:
        """Warn of an ordinal that is also a name: pandas turns Ensembl's names into integers."""
        name = self.records.name(self.scope[self.ordinal(key)])
        warn(
            f"{self.name}: the integer {key!s} counts records from 0, so it means the one named "
            f"{quoted(name)}; for the record named '{key!s}', pass a string"
        )

    def check_empty(self, ordinal: int) -> None:
        """Raise if a record has no bases only because it is a read that was cut short."""
        if self.records.blocks.lacks_plus_line(self.scope[ordinal]):
            raise self._bad_read(ordinal, "is cut short: it has a header and nothing more")

    def check_read(self, ordinal: int, bases: int, scores: int) -> None:
        """Raise if a read with these counts is malformed. `ordinal` is in the whole archive."""
        ordinal -= self.scope.start
        if bases != scores:
            raise self._bad_read(ordinal, f"has {bases} bases but {scores} quality scores")
        if not bases:
            self.check_empty(ordinal)

    def not_fastq(self, ordinal: int) -> OptionError:
        """The error for asking for the scores of this record, by its ordinal in the archive."""
        return OptionError(f"{self.name}: record {ordinal - self.scope.start} is not FASTQ")

    def _bad_read(self, ordinal: int, problem: str) -> ReadError:
        name = quoted(self.records.name(self.scope[ordinal]))
        return ReadError(f"{self.name}: record {ordinal} ({name}; the first is 0) {problem}")

    def close(self) -> None:
        self.source.close()
        self.forget()

    def forget(self) -> None:
        """Free all that has been decoded."""
        self._shared.forget()

    def _ways(self, found: list[int]) -> str:
        """How to choose between two records."""
        members = list(dict.fromkeys(self.member_of(self.scope[i]) for i in found))
        if len(members) > 1:
            return f"in {members[0]} and {members[1]} at least; choose with --member, or member()"
        return f"of records {found[0]} and {found[1]} at least; in Python, ask by ordinal"

    def _holds(self) -> str:
        if self.scope:
            first = self.records.name(self.scope[0])
            count = f"{len(self.scope):,} records, the first" if self.scope[1:] else "one record,"
            return f"it holds {count} named {quoted(first)}"
        reason = _NO_RECORDS.get(self.index.content, "its text is not sequence data")
        return f"the archive holds no records: {reason if self._has_text else 'its text is empty'}"


def bad_range(key: Key, start: int, end: int | None) -> RegionError:
    negative = "is negative (starts count from 0, but from 1 in a region string)"
    problem = negative if start < 0 else f"is after the end, {end}"
    return RegionError(f"region of {quoted(key)}: the start, {start}, {problem}")
