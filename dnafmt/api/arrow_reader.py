"""An open archive as a stream of Arrow's batches, for `Archive.to_arrow`."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING

from dnafmt.api.handle import Handle, member_of, view_of
from dnafmt.errors import RecordError, UnsupportedError, quoted
from dnafmt.lookup.member_choice import choose_members

if TYPE_CHECKING:
    from pyarrow import RecordBatch, RecordBatchReader


def arrow_reader(
    archive: Handle, columns: Iterable[str] | None, members: Iterable[str] | None
) -> "RecordBatchReader":
    try:
        import pyarrow as pa
    except ImportError as cause:
        raise UnsupportedError(
            'to_arrow needs a package that is missing: pip install "dnafmt[arrow]"'
        ) from cause
    from dnafmt.lookup.tables.batches import BatchMaker
    from dnafmt.lookup.tables.schema import schema_of

    names = None if columns is None else list(columns)
    if not all(isinstance(name, str) for name in names or ()):
        raise TypeError(f"columns go by name, but got {quoted(names)}")
    view, files = view_of(archive), _ordinals_by_file(archive, members)
    schema = schema_of(view, files, names)
    batches = BatchMaker(view, schema, expects_all_tags=names is None).batches(files)
    return pa.RecordBatchReader.from_batches(schema, _while_open(archive, batches))


def _ordinals_by_file(archive: Handle, patterns: Iterable[str] | None) -> list[range]:
    """Of the chosen files that have records."""
    view, own = view_of(archive), member_of(archive)
    names = archive.members if own is None else [own]
    if patterns is not None:
        names = choose_members(names, patterns)
        if own is not None and set(names) - {own}:
            raise RecordError(f"{view.name}: it has no other member; use the whole archive")
    elif not names:
        return [view.scope]
    scopes = (view.within(name).scope for name in names)
    return [scope for scope in scopes if scope]


def _while_open(archive: Handle, batches: "Generator[RecordBatch]") -> "Iterator[RecordBatch]":
    """This also keeps the archive alive, for a caller that holds only the reader."""
    with closing(batches):
        while view_of(archive) and (batch := next(batches, None)) is not None:
            yield batch
            del batch  # which may be a whole chromosome
