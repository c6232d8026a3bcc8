"""Lazy views of an archive: one record, and one column of all records."""

from collections.abc import Callable, Iterator, Sequence
from operator import eq
from operator import index as as_int
from typing import TYPE_CHECKING, Any, TypeVar, overload

from dnafmt.api.handle import Handle
from dnafmt.errors import OrdinalError, quoted
from dnafmt.lookup.rows import quality_at, tags_at
from dnafmt.lookup.strands import reverse_complement
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.headers import as_text

if TYPE_CHECKING:
    from dnafmt.tracks.tags import Tags

T = TypeVar("T")

_STEP = 1 << 20
_SHOWN = 8


class Record:
    """A sequence that is read only where it is sliced.

    Otherwise it acts as its whole sequence would, since that is what pysam gives for `file[name]`.
    """

    _extent: tuple[int, int] | None = None  # its start among the archive's letters, and its length

    def __init__(self, archive: Handle, ordinal: int) -> None:
        self._archive = archive
        self.ordinal = ordinal

    @property
    def name(self) -> str:
        """The header's first word."""
        return self._archive._view.records.name(self._number)

    @property
    def header(self) -> str:
        """The whole header line, without its ">"."""
        return as_text(self._raw_header())

    @property
    def description(self) -> str:
        """The header after the name."""
        return as_text(b"".join(self._raw_header().split(None, 1)[1:]).rstrip())

    @property
    def member(self) -> str | None:
        """The name of the member that holds the record, or None in an archive of one file."""
        return self._archive._view.member_of(self._number)

    @property
    def line_width(self) -> int:
        """The number of bases on the record's first line."""
        return self._archive._view.records.line_width(self._number)

    @property
    def quality(self) -> str:
        """A read's scores. Raises ValueError if the record is not FASTQ, or is malformed."""
        return quality_at(self._archive._view, self._number)

    @property
    def tags(self) -> "Tags":
        """A read's tags by name, as `Read.tags` gives them. The dict is empty if it has none."""
        return tags_at(self._archive._view, self._number)

    def reverse_complement(self, start: int | None = None, end: int | None = None) -> str:
        """Return the other strand of `record[start:end]`."""
        return reverse_complement(self[start:end])

    def __len__(self) -> int:
        return self._extent_in(self._archive._view)[1]

    def __getitem__(self, key: int | slice) -> str:
        """Return the bases of a slice, or at one position, which raises IndexError if outside."""
        view = self._archive._view
        origin, length = self._extent_in(view)
        if not length:
            view.check_empty(self.ordinal)
        if not isinstance(key, slice):
            if not -length <= as_int(key) < length:
                raise OrdinalError(
                    f"position {key} is outside {quoted(self.name)}, of {length} bases"
                )
            key = slice(key % length, key % length + 1)
        positions = range(length)[key]
        if not positions:
            return ""
        low, high = sorted((positions[0], positions[-1]))
        return view.letters.string(origin + low, origin + high + 1)[:: positions.step]

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self) or 1, _STEP):  # an empty record is checked too
            yield from self[start : start + _STEP]

    def __str__(self) -> str:
        return self[:]

    def __repr__(self) -> str:
        return f"<dnafmt.Record {quoted(self.name)}, {len(self):,} bases>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, str | Record):
            return NotImplemented
        return len(self) == len(other) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __contains__(self, part: str) -> bool:
        return part in str(self)

    def __add__(self, other: "str | Record") -> str:
        return str(self) + other[:]

    def __radd__(self, other: str) -> str:
        return other + str(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(str, name):
            raise AttributeError(f"a Record has no attribute {name!r}")
        return getattr(str(self), name)

    @property
    def _number(self) -> int:
        """Its ordinal in the whole archive."""
        return self._archive._view.scope[self.ordinal]

    def _extent_in(self, view: ArchiveView) -> tuple[int, int]:
        if self._extent is None:
            self._extent = view.records.extent(view.scope[self.ordinal])
        return self._extent

    def _raw_header(self) -> bytes:
        return self._archive._view.records.header(self._number)


class Column(Sequence[T]):
    """One value for each record, read when asked for. It compares and adds as a list does."""

    def __init__(self, ordinals: range, value_of: Callable[[int], T]) -> None:
        self._ordinals, self._value_of = ordinals, value_of

    def __len__(self) -> int:
        return len(self._ordinals)

    @overload
    def __getitem__(self, key: int) -> T: ...
    @overload
    def __getitem__(self, key: slice) -> list[T]: ...

    def __getitem__(self, key: int | slice) -> T | list[T]:
        if isinstance(key, slice):
            return list(map(self._value_of, self._ordinals[key]))
        if not -len(self) <= key < len(self):
            raise OrdinalError(f"there is no record {key} among {len(self)}")
        return self._value_of(self._ordinals[key])

    def __iter__(self) -> Iterator[T]:
        return map(self._value_of, self._ordinals)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | tuple | Column):
            return NotImplemented
        return len(self) == len(other) and all(map(eq, self, other))

    def __add__(self, other: Sequence[T]) -> list[T]:
        return [*self, *other]

    def __radd__(self, other: Sequence[T]) -> list[T]:
        return [*other, *self]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def __repr__(self) -> str:
        shown = repr(self[:_SHOWN])
        return shown if len(self) <= _SHOWN else f"{shown[:-1]}, ... {len(self):,} in all]"
