"""Records as the chunks hold them: blocks of headers, and of the starts of their letters."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, partial

from dnafmt.buffers import scratch
from dnafmt.cache import Cache
from dnafmt.container.members import Member
from dnafmt.lookup.letters import LetterReader
from dnafmt.tracks.columns import ABSENT, OFFSET_SIZE, StringColumn
from dnafmt.tracks.headers import names_of
from dnafmt.tracks.kernels.header_names import HEADER_LIMIT
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.kernels.name_rows import MOST_DIGITS, write_rows
from dnafmt.tracks.model import Content, Kind
from dnafmt.tracks.read_forms import IrregularRead, irregular_reads

_SIZE_PER_RECORD = 100  # two bytes objects, once the lists below are made
_NUMBERED = rb"\n[ \t]*\d+\s"  # a header whose name is a number


class RecordBlock:
    """Consecutive records. `starts` count from `origin`, and the last record ends at `end`."""

    def __init__(
        self, first: int, headers: bytes, starts: memoryview, origin: int, end: int
    ) -> None:
        self.ordinals = range(first, first + len(starts))
        self.headers = StringColumn.of_lines(headers, len(starts))
        self._starts, self._origin, self._end = starts, origin, end
        self.size = 3 * len(headers) + _SIZE_PER_RECORD * len(starts)

    @cached_property
    def names(self) -> list[bytes]:
        return names_of(self.headers.data)

    @cached_property
    def header_lines(self) -> list[bytes]:
        return bytes(self.headers.data).split(b"\n")

    @cached_property
    def numbered(self) -> dict[bytes, int]:
        """The ordinal for each name that is a number."""
        if not re.search(_NUMBERED, b"\n" + self.headers.data):
            return {}
        named = zip(self.names, self.ordinals, strict=True)
        return {name: ordinal for name, ordinal in named if name.isdigit()}

    def extent(self, ordinal: int) -> tuple[int, int]:
        i = ordinal - self.ordinals.start
        start = self._origin + self._starts[i]
        end = self._origin + self._starts[i + 1] if i + 1 < len(self._starts) else self._end
        return start, end - start

    def stop_within(self, start: int, stop: int, most_letters: int) -> int:
        """Where to stop the rows from `start`, for all but the last to have so few letters."""
        return bisect_right(self._starts, self._starts[start] + most_letters, start + 1, stop)

    def bases(self, letters: LetterReader, start: int, stop: int) -> StringColumn:
        """Read the bases of these rows."""
        end = self._origin + self._starts[stop] if stop < len(self._starts) else self._end
        bases = letters.read(self._origin + self._starts[start], end)
        return StringColumn.of_letters(bases, self._starts[start:stop])

    def rows(self, before: bytes, between: bytes, after: bytes) -> bytes:
        """Each record's name and length among these; or nothing, if a name is not plain."""
        row_size = len(before) + len(between) + len(after) + MOST_DIGITS
        out = scratch("rows", len(self.headers.data) + row_size * len(self._starts))
        parts = self._starts, self._end - self._origin, before, between, after
        return bytes(out[: write_rows(self.headers.data, *parts, out)])


class RecordBlocks:
    """Finds the block that holds a record, and reads it unless the cache has it."""

    def __init__(self, letters: LetterReader, members: list[Member], cache: Cache) -> None:
        self._letters, self._table, self._cache = letters, letters.table, cache
        self._latest: RecordBlock | None = None
        self._member_ends = [member.chunks.stop for member in members] or [self._table.chunk_count]

    def holding(self, ordinal: int) -> RecordBlock:
        block = self._latest
        if block and ordinal in block.ordinals:
            return block
        number, section = self._locate(ordinal)
        per_block = self._letters.chunk(number).tracks.shape.sections_per_block
        key = "records", number, section // per_block
        if (block := self._cache.get(key)) is None:
            block = self._read(*key[1:])
            self._cache.put(key, block, block.size)
        self._latest = block
        return block

    def covering(self, ordinals: range) -> Iterator[RecordBlock]:
        ordinal = ordinals.start
        while ordinal < ordinals.stop:
            block = self.holding(ordinal)
            yield block
            ordinal = block.ordinals.stop

    def first_line_width(self, ordinal: int, start: int, length: int) -> int:
        """The letters on the first line of a record, which has this extent."""
        number, section = self._locate(ordinal)
        if (content := self._letters.chunk(number).tracks.shape.content).has_reads:
            read = None if content.is_bam else self._irregular_reads(number).get(section)
            return read.first_line_width if read else length
        while (origin := self._table.letter_offsets[number]) < start + length:
            ends, ends_at_once = self._first_line_ends(number)
            if ends_at_once and origin > start:
                return origin - start
            if ends[section]:
                return origin + ends[section] - start
            number, section = number + 1, 0
        return length

    def lacks_plus_line(self, ordinal: int) -> bool:
        """Whether this is a FASTQ record that ends before its "+" line."""
        number, section = self._locate(ordinal)
        if self._letters.chunk(number).tracks.shape.content != Content.FASTQ:
            return False
        read = self._irregular_reads(number).get(section)
        return read is not None and not read.has_plus_line

    def qualities(self, ordinal: int) -> StringColumn:
        """The qualities of the block that holds `ordinal`; `ABSENT` unless it has reads."""
        number, section = self._locate(ordinal)
        chunk = self._letters.chunk(number)
        if not chunk.tracks.shape.content.has_reads:
            return ABSENT
        block = section // chunk.tracks.shape.sections_per_block
        qualities: StringColumn | None = self._cache.get(("qualities", number, block))
        if qualities is None:
            source = self._letters.source
            with self._letters.within(number):
                lines = chunk.tracks.qualities(
                    chunk.reader(source), block, partial(chunk.read_letters, source)
                )
            count = lines.count(b"\n")
            qualities = StringColumn.of_lines(lines, count).part(block == 0, count)  # less the lead
            self._cache.put(
                ("qualities", number, block), qualities, len(lines) + OFFSET_SIZE * count
            )
        return qualities

    def tags(self, ordinal: int) -> StringColumn:
        """The rows of tags of the block that holds `ordinal`; `ABSENT` unless it is from a BAM."""
        number, section = self._locate(ordinal)
        chunk, source = self._letters.chunk(number), self._letters.source
        if not chunk.tracks.shape.content.is_bam:
            return ABSENT
        block = section // chunk.tracks.shape.sections_per_block
        tags: StringColumn | None = self._cache.get(("tags", number, block))
        if tags is None:
            with self._letters.within(number):
                tags = chunk.tracks.tags(
                    chunk.reader(source), block, partial(chunk.read_letters, source)
                )
            tags = tags.part(block == 0, len(tags.offsets))  # less the lead
            self._cache.put(("tags", number, block), tags, len(tags.data) + tags.offsets.nbytes)
        return tags

    def _locate(self, ordinal: int) -> tuple[int, int]:
        """The chunk and the section with which a record begins."""
        number = self._table.chunk_of_record(ordinal)
        shape = self._letters.chunk(number).tracks.shape
        return number, ordinal - self._table.first_records[number] + shape.continued_sections

    def _irregular_reads(self, number: int) -> dict[int, IrregularRead]:
        found: dict[int, IrregularRead] | None = self._cache.get(("irregular reads", number))
        if found is None:
            chunk = self._letters.chunk(number)
            with self._letters.within(number):
                found = irregular_reads(chunk.read_layout(self._letters.source))
            self._cache.put(("irregular reads", number), found, _SIZE_PER_RECORD * (len(found) + 1))
        return found

    def _first_line_ends(self, number: int) -> tuple[memoryview, bool]:
        found: tuple[memoryview, bool] | None = self._cache.get(("line ends", number))
        if found is None:
            chunk = self._letters.chunk(number)
            with self._letters.within(number):
                found = chunk.tracks.first_line_ends(chunk.reader(self._letters.source))
            self._cache.put(("line ends", number), found, found[0].nbytes)
        return found

    def _read(self, number: int, block: int) -> RecordBlock:
        chunk, origin = self._letters.chunk(number), self._table.letter_offsets[number]
        shape, read = chunk.tracks.shape, chunk.reader(self._letters.source)
        with self._letters.within(number):
            headers, starts = (
                chunk.tracks.entries(read, Kind.HEADERS, block),
                chunk.tracks.letter_starts(read, block),
            )
        section = block * shape.sections_per_block
        if section < shape.continued_sections:
            section, headers, starts = 1, headers[headers.index(b"\n") + 1 :], starts[1:]
        first = self._table.first_records[number] + section - shape.continued_sections
        end = origin + starts[-1]
        if section + len(starts) - 1 == shape.section_count:  # the last record may go on
            end = self.end_of_last_record(number)
            if shape.exit_state == IN_HEADER:
                headers = headers[:-1] + self._rest_of_header(number + 1) + b"\n"
        return RecordBlock(first, headers, starts[:-1], origin, end)

    def end_of_last_record(self, number: int) -> int:
        """Where among the archive's letters the last record to begin in a chunk ends."""
        table = self._table
        following = table.chunk_of_record(table.first_records[number + 1])
        row = table.row(following)  # the next chunk in which a record begins, or the totals
        member_end = table.letter_offsets[self.end_of_member(number)]
        return min(row.letter_offset + row.continued_letters, member_end)

    def end_of_member(self, number: int) -> int:
        """The number of the chunk after the file that holds this one."""
        return self._member_ends[bisect_right(self._member_ends, number)]

    def _rest_of_header(self, number: int) -> bytes:
        rest, end = bytearray(), self.end_of_member(number - 1)
        while number < end and len(rest) < HEADER_LIMIT:
            chunk = self._letters.chunk(number)
            with self._letters.within(number):
                headers = chunk.tracks.entries(chunk.reader(self._letters.source), Kind.HEADERS, 0)
            rest += headers[: headers.index(b"\n")]
            if chunk.tracks.shape.exit_state != IN_HEADER or chunk.tracks.shape.section_count > 1:
                break
            number += 1
        return bytes(rest)
