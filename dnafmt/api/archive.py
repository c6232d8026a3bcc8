"""`Archive`: records and regions."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import index as as_int
from typing import TYPE_CHECKING, Any

from dnafmt.api.across import Across, MemberRegion
from dnafmt.api.handle import Handle
from dnafmt.api.record import Column, Record
from dnafmt.errors import RecordError, RegionError, quoted
from dnafmt.lookup.regions import Region, parse_region
from dnafmt.lookup.rows import Entry, Read, reads_of, sequences_of
from dnafmt.lookup.strands import is_reverse, reverse_complement
from dnafmt.lookup.view import Key, bad_range
from dnafmt.search.hit import Hit
from dnafmt.storage.places import Place
from dnafmt.tracks.headers import as_text

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray
    from pyarrow import RecordBatchReader

Strand = str | int
Span = tuple[Key, int | None, int | None] | tuple[Key, int | None, int | None, Strand]

_TO_THE_END = (1 << 63) - 1


class Archive(Handle):
    """An archive opened for lookups, at a path or URL or in a binary file.

    Records go by name or by ordinal, which counts from 0. One archive may be shared by threads,
    inherited through a fork, or pickled. It keeps about `cache_size` bytes of what it has read, and
    `memory` caps all that it uses. `aliases` is a UCSC chromAlias file, of other names by which
    records may be asked for. `storage_options` go to fsspec.

    Opening raises OSError if the file cannot be read, and UnsupportedError if it is no archive. Any
    call raises DamagedError if what it reads is damaged, MemoryCapError if `memory` is too little
    for it, and ValueError once the archive is closed.
    """

    @property
    def references(self) -> Sequence[str]:
        """The records' names, in the file's order. Each is read when it is asked for."""
        return Column(self._view.scope, lambda ordinal: self._view.records.name(ordinal))

    @property
    def lengths(self) -> Sequence[int]:
        """The records' numbers of bases, in the file's order. Each is read when it is asked for."""
        return Column(self._view.scope, lambda ordinal: self._view.records.extent(ordinal)[1])

    @property
    def nreferences(self) -> int:
        """The number of records."""
        return len(self)

    def get_reference_length(self, reference: Key) -> int:
        """Return the number of bases in the record with this name or ordinal.

        Raises KeyError for an unknown or duplicate name, and IndexError for an unknown ordinal.
        """
        return self._view.extents[reference][1]

    def fetch(
        self,
        reference: Key | None = None,
        start: int | None = None,
        end: int | None = None,
        region: str | None = None,
        *,
        strand: Strand = "+",
    ) -> str:
        """Return bases `start` to `end` of the record `reference`, 0-based and half-open.

        Or give a `region` such as "chr1:100-200", which is 1-based and inclusive. A range is
        clipped at the record's end, and `strand` "-" gives its reverse complement. Raises KeyError
        for an unknown or duplicate name, IndexError for an unknown ordinal, and ValueError for a
        bad range or strand.
        """
        if region is not None:
            if (reference, start, end) != (None, None, None):
                raise RegionError("give either a region, or a reference with a start and an end")
            reference, start, end = self._region(region)
        elif reference is None:
            raise RegionError("give a reference or a region")
        start, end = 0 if start is None else as_int(start), None if end is None else as_int(end)
        sequence = self._view.fetch(reference, start, end)
        return reverse_complement(sequence) if strand != "+" and is_reverse(strand) else sequence

    def parse_region(self, region: str) -> Region:
        """Return the name, start and end that `fetch` would take for `region`.

        The end is None if the region gives none. Raises ValueError if it is malformed or ambiguous.
        """
        return parse_region(region, self.__contains__)

    def fetch_many(self, regions: Iterable[Span | str]) -> list[str]:
        """Return the bases of each of the `regions`, in the order asked. Errors are as for `fetch`.

        Each is (reference, start, end), (reference, start, end, strand) or a region string. Nearby
        regions share reads, and requests run together.
        """
        from dnafmt.lookup.batch_results import fetch_strings

        if isinstance(regions, str):
            raise RegionError(f"expected a list of regions, got the one string {quoted(regions)}")
        spans = list(regions)
        try:
            keys, starts, ends, strands = _columns(spans)
        except (TypeError, OverflowError):  # not all are tuples of one length, of plain integers
            keys, starts, ends, strands = _columns([self._as_span(span) for span in spans])
        sequences = fetch_strings(self._view, keys, starts, ends)
        for i, strand in enumerate(strands):
            if is_reverse(strand):
                sequences[i] = reverse_complement(sequences[i])
        return sequences

    def members_with(self, name: str) -> list[str]:
        """Return the members that hold a record of exactly this name; the list may be empty."""
        view = self._view
        found = map(view.member_of, sorted(view.records.find_all(name, view.scope)))
        return [member for member in dict.fromkeys(found) if member is not None]

    def fetch_across(
        self,
        reference: str | None = None,
        start: int | None = None,
        end: int | None = None,
        region: str | None = None,
        *,
        members: str | Iterable[str] = "*",
        strand: Strand = "+",
    ) -> list[MemberRegion]:
        """Return a `MemberRegion` from each of the `members` that has the record.

        `members` are names or globs, and the other arguments are as for `fetch`. "chr20" also finds
        "HG002#1#chr20", in a member with no record of just that name. Raises KeyError if a member
        is unknown or none has the record, and ValueError for a bad range.
        """
        across = Across(self, [members] if isinstance(members, str) else members)
        views, holders = across.views, across.holders
        if region is not None and (reference, start, end) == (None, None, None):
            reference, start, end = across.parse_region(region)
        elif reference is None or region is not None:
            raise RegionError("give either a region, or a reference with a start and an end")
        if not holders(reference):
            raise RecordError(
                f"{self.filename}: none of the {len(views):,} members chosen has a record named "
                f"{quoted(reference)}"
            )
        return [
            MemberRegion(member, name, views[member].fetch(name, start, end, strand=strand))
            for member, name in holders(reference)
        ]

    def find(
        self,
        sequence: str | None = None,
        *,
        primers: Sequence[str] | None = None,
        queries: Mapping[str, str] | Place | None = None,
        region: str | None = None,
        mismatches: int | None = None,
        max_length: int | None = None,
        identity: float | None = None,
        members: str | Iterable[str] | None = None,
        threads: int | None = None,
    ) -> Iterator[Hit]:
        """Search both strands, and iterate over each `Hit`, by member and then by position.

        Give one of four things. A `sequence` is found wherever it has at most `mismatches`
        substitutions, by default 0. `primers`, the forward and the reverse one, may each have as
        many, and give every amplicon of up to `max_length` bases, by default 4,000. `queries`, a
        FASTA file or sequences by name, are found with indels, at an `identity` of by default 90
        per cent. So is a `region`, such as "a.fa:contig_1:101-900". `members`, given as names or
        globs, limits the search, and it runs on `threads`, by default one for each core.

        Raises ValueError for a query that is empty, too short or not DNA, or for arguments that do
        not fit together; KeyError for an unknown member or record; IndexError if the archive has
        no records; and OSError if the file of queries cannot be read.
        """
        from dnafmt.api.finding import Question, Search

        question = Question(sequence, primers, queries, region, mismatches, max_length, identity)
        patterns = [members] if isinstance(members, str) else members
        return Search(self, question, patterns, threads).hits()

    def fetch_array(
        self,
        names: Key | Iterable[Key],
        starts: "ArrayLike",
        length: int,
        *,
        strands: Strand | Iterable[Strand] = "+",
        one_hot: bool = False,
        pad: bool = False,
        dtype: "DTypeLike" = "uint8",
    ) -> "NDArray[Any]":
        """Return windows of `length` bases from `starts`, as an array of shape (windows, length).

        `names` and `strands` have an item for each window, or one that stands for all. A, C, G and
        T or U are 0 to 3 in either case, and all else is 4, in `dtype`. `one_hot` adds an axis of
        four, with all else as zeros. A window that leaves its record raises ValueError, unless
        `pad` fills it with 4. So does an array too large for the machine. Other errors are as for
        `fetch`.
        """
        import numpy as np

        from dnafmt.lookup.batch_results import as_one_hot, check_array_size, fetch_codes

        def for_each(values: Any, what: str) -> list[Any]:
            values = values.tolist() if hasattr(values, "tolist") else values
            values = [values] * count if isinstance(values, str | bytes | int) else list(values)
            if len(values) != count:
                raise RegionError(f"there are {count} starts but {len(values)} {what}")
            return list(values)

        # numpy would turn a range into an array only to count it.
        count = len(starts) if isinstance(starts, range) else int(np.size(starts))
        check_array_size(count, as_int(length), dtype, one_hot=one_hot)
        keys, reverse = (
            for_each(names, "names"),
            list(map(is_reverse, for_each(strands, "strands"))),
        )
        codes = fetch_codes(self._view, keys, starts, as_int(length), reverse, pad=pad)
        return as_one_hot(codes, dtype) if one_hot else codes.astype(dtype, copy=False)

    def reads(self, start: int = 0, stop: int | None = None) -> Iterator[Read]:
        """Iterate over the reads from `start` to `stop`, as in a slice, giving each `Read`.

        Workers can each take a range. Raises ValueError on reaching a record that is not FASTQ, or
        whose bases and scores do not match.
        """
        return reads_of(self._view, self._view.scope[start:stop])

    def pairs(
        self, start: int = 0, stop: int | None = None, *, members: str | Iterable[str] | None = None
    ) -> Iterator[tuple[Read, Read]]:
        """Iterate over the pairs from `start` to `stop`, as in a slice, giving (read, mate).

        Mates come from two members, or from one file in which they alternate. `members`, given as
        names or globs, limits the choice. Index and orphan files are left out, with a warning.
        Raises ValueError if two reads are not mates, or if it is unclear which files hold them, and
        KeyError for an unknown member.
        """
        from dnafmt.lookup.pairs import pairs_of

        patterns = [members] if isinstance(members, str) else members
        return pairs_of(self._view, start, stop, None if patterns is None else list(patterns))

    def sequences(self, start: int = 0, stop: int | None = None) -> Iterator[Entry]:
        """Iterate over the records from `start` to `stop`, as in a slice, giving each `Entry`.

        Each has its whole sequence. Raises ValueError on reaching a malformed read.
        """
        return sequences_of(self._view, self._view.scope[start:stop])

    def to_arrow(
        self,
        columns: str | Iterable[str] | None = None,
        *,
        members: str | Iterable[str] | None = None,
    ) -> "RecordBatchReader":
        """Return a `pyarrow.RecordBatchReader` with a row for each record. It can be read once.

        `columns` are by default member, name, description, length, sequence, quality, and the tags
        of each file's first records. Choose a tag by its name, as in "np", or with its type too, as
        in "np:i". `members`, given as names or globs, limits the rows. Only what these need is
        decoded. Batches own their memory, and any thread may take them until the archive is closed.

        Raises UnsupportedError without pyarrow, ValueError for an unknown column, and KeyError for
        an unknown member. The reader raises ValueError on reaching a tag that does not fit its
        column or, if it has both sequence and quality, a malformed read.
        """
        from dnafmt.api.arrow_reader import arrow_reader

        names = [columns] if isinstance(columns, str) else columns
        return arrow_reader(self, names, [members] if isinstance(members, str) else members)

    def __len__(self) -> int:
        return len(self._view.scope)

    def __contains__(self, name: object) -> bool:
        name = as_text(name) if isinstance(name, bytes) else name
        return isinstance(name, str) and bool(self._view.find(name))

    def __getitem__(self, key: Key) -> Record:
        """Return the `Record` with this name or ordinal, or raise KeyError or IndexError."""
        return Record(self, self._view.ordinal(key))

    def __iter__(self) -> Iterator[Record]:
        return (Record(self, ordinal) for ordinal in range(len(self)))

    def _region(self, region: str) -> Region:
        return parse_region(region, self.__contains__, may_be_empty=True)

    def _as_span(self, span: Any) -> Span:
        fields: Any = self._region(span) if isinstance(span, str) else tuple(span)
        if len(fields) not in (3, 4):
            raise RegionError(f"expected (reference, start, end[, strand]), got {quoted(span)}")
        key, start, end = fields[:3]
        strand = fields[3] if len(fields) == 4 else "+"
        try:
            start, end = as_int(start or 0), _TO_THE_END if end is None else as_int(end)
        except TypeError:
            raise RegionError(f"positions must be integers, got {quoted(span)}") from None
        if start < 0 or (end < start and fields[2] is not None):
            raise bad_range(key, start, end)
        return key, min(start, _TO_THE_END), min(end, _TO_THE_END), strand


def _columns(spans: Sequence[Any]) -> tuple[list[Key], "array[int]", "array[int]", list[Strand]]:
    """Names, starts, ends and any strands, without a Python step for each span."""
    width, *others = set(map(len, spans)) or {3}
    if others or width not in (3, 4):
        raise TypeError
    cells = list(chain.from_iterable(spans))
    starts, ends = array("q", cells[1::width]), array("q", cells[2::width])
    return cells[::width], starts, ends, cells[3::4] if width == 4 else []
