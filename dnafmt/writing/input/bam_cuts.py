"""Cut a BAM's uncompressed bytes into chunks, and refuse them if they are malformed."""

from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.errors import DamagedError, warn
from dnafmt.storage.formats.packings import BAM_MAGIC
from dnafmt.tracks.kernels import bam_framing
from dnafmt.tracks.model import Content

_FAULTS = {
    bam_framing.TOO_SMALL: "is too small for its name, alignment and bases",
    bam_framing.UNENDED_NAME: "has a name that does not end with a zero byte",
    bam_framing.CUT_TAG: "ends within a tag",
    bam_framing.UNKNOWN_TAG: "has a tag with no name, or of an unknown type",
}
_MAGIC, _TEXT_SIZE, _REFERENCE_COUNT, _REFERENCES, _RECORDS = range(5)  # what comes next


class BamCuts:
    """The header is cut anywhere, as is a record too large for any chunk. The rest is cut between
    records. `name` is the input's.
    """

    def __init__(self, name: str, chunk_size: int) -> None:
        self._name, self._chunk_size = name, chunk_size
        self._next, self._references = _MAGIC, 0
        self._plain = 0  # the bytes ahead that are known to be stored with no reads
        self._records = self._oversized = 0

    def next_chunk(self, rest: memoryview, *, is_last: bool) -> tuple[int, Content]:
        """The next chunk's size and content. The size is 0 if that takes more text to tell."""
        if len(rest) < self._chunk_size and not is_last:
            return 0, Content.BAM
        if self._next == _RECORDS and not self._plain and rest:
            size, count, fault = bam_framing.sound_records(rest[:MAX_TEXT_SIZE], self._chunk_size)
            self._records += count
            if size:
                return size, Content.BAM
            if fault in _FAULTS:
                raise self._malformed(f"record {self._records + 1:,} {_FAULTS[fault]}")
            if len(rest) >= MAX_TEXT_SIZE:
                self._plain = 4 + int.from_bytes(rest[:4], "little")
                self._records, self._oversized = self._records + 1, self._oversized + 1
            elif is_last:
                raise self._cut_short(f"record {self._records + 1:,}")
        size = min(self._plain, self._chunk_size) if self._read_header(rest) else MAX_TEXT_SIZE + 1
        if size > len(rest):
            if is_last:
                raise self._cut_short(
                    f"record {self._records:,}" if self._records else "its header"
                )
            return 0, Content.BAM
        self._plain -= size
        return size, Content.BAM_PLAIN

    def warn_of_oversized(self) -> None:
        if self._oversized:
            warn(
                f"{self._name}: records of over {MAX_TEXT_SIZE >> 20} MiB ({self._oversized:,} "
                "here) come back with the BAM, but are not among the archive's reads"
            )

    def _read_header(self, rest: memoryview) -> bool:
        """Follow the header for a chunk's length, or to its end. Say whether `rest` is enough."""
        while self._next != _RECORDS and self._plain <= max(self._chunk_size - 4, 0):
            field = rest[self._plain : self._plain + 4]
            if len(field) < 4:
                return False
            self._plain += 4 + self._size_after(field)
        return True

    def _size_after(self, field: memoryview) -> int:
        """Take the header's next field of four bytes, and return the size of what it leads."""
        step, number = self._next, int.from_bytes(field, "little", signed=True)
        if step == _MAGIC and field != BAM_MAGIC:
            raise DamagedError(
                f"{self._name}: it is not a BAM file, since it does not begin as one"
            )
        if number < 0:
            raise self._malformed("its header has a negative size or count")
        if step >= _REFERENCE_COUNT:
            self._references = number if step == _REFERENCE_COUNT else self._references - 1
            self._next = _REFERENCES if self._references else _RECORDS
        else:
            self._next += 1
        return number if step == _TEXT_SIZE else number + 4 if step == _REFERENCES else 0

    def _malformed(self, problem: str) -> DamagedError:
        return DamagedError(f"{self._name}: the BAM is malformed: {problem}")

    def _cut_short(self, place: str) -> DamagedError:
        return DamagedError(f"{self._name}: the BAM is cut short, within {place}")
