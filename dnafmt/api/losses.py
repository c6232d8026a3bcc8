"""What `verify` and `recover` share: any parity, and an account of the text that is lost."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from dnafmt.errors import DnxError, Loss
from dnafmt.lookup.view import ArchiveView
from dnafmt.reading.salvage.stretches import Result, Salvage, Stretch
from dnafmt.storage.base import Source

if TYPE_CHECKING:
    from dnafmt.parity.mending import Mending

_MOST_NAMES = 20


def mending_of(source: Source) -> "Mending":
    from dnafmt.parity.mending import Mending

    return Mending(source)


def failures_in(results: Iterable[Result]) -> list[tuple[Stretch, str]]:
    return [(s._replace(loose={}), str(text)) for s, text in results if isinstance(text, DnxError)]


def describe_losses(
    source: Source, salvage: Salvage, failures: list[tuple[Stretch, str]]
) -> list[Loss]:
    view = None
    with suppress(DnxError):
        view = ArchiveView(source, 1 << 26) if salvage.index and failures else None
    losses = []
    for (start, end, chunk, member, _, touched, _), reason in failures:
        records, names = None, list[str]()
        if salvage.index and chunk is not None:
            row, following = map(salvage.index.table.row, (chunk, chunk + 1))
            # Unless the chunk begins a member, its lead may be part of the record before.
            is_first = row.text_offset == salvage.extents[member][0]
            records = range(max(row.first_record - (not is_first), 0), following.first_record)
            if touched is not None:
                first = max(row.first_record + touched.start, records.start)
                records = range(first, max(row.first_record + touched.stop, first))
        if view and records:
            with suppress(DnxError):  # unless they are listed, most names were in the chunk
                names += map(view.records.name, records[:_MOST_NAMES])
        losses.append(
            Loss(start, end, chunk, member, records, names, reason.removeprefix(f"{source.name}: "))
        )
    return losses
