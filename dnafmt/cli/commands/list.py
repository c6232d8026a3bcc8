"""`dnafmt list`: the records' names and lengths."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator

import dnafmt
from dnafmt.api.across import Across
from dnafmt.bridges.digests import digests_of
from dnafmt.cli import flags
from dnafmt.cli.paths import archive_at
from dnafmt.cli.terminal import printable
from dnafmt.errors import RecordError, quoted

Row = dict[str, str | int]


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    flags.add_members(parser)
    parser.add_argument("--members", action="store_true", help="print only the members' names")
    parser.add_argument("--record", metavar="NAME", help="only this record, wherever it is")
    parser.add_argument("--md5", action="store_true", help="add the MD5 that SAM and CRAM use")
    parser.add_argument("--refget", action="store_true", help="add the GA4GH refget digest")


def run(arguments: Namespace) -> None:
    source = archive_at(arguments.archive)
    with dnafmt.Archive(source, storage_options=arguments.storage_options) as archive:
        digests = [name for name in ("md5", "refget") if getattr(arguments, name)]
        rows: Iterable[Row]
        chosen = Across(archive, arguments.chosen)
        names = list(chosen.views or archive.members)
        if arguments.record is not None:
            rows = _rows_of_record(archive, arguments, digests)
        elif arguments.members:
            rows = ({"member": name} for name in names)
        elif chosen.views and not chosen.may_be_many:
            rows = _rows(chosen.views[names[0]], digests)
        elif names:
            rows = _rows_by_member(archive, names, digests)
        else:
            if not len(archive):
                archive[0]  # raises, saying why there are none
            rows = _rows(archive, digests)
        if arguments.json:
            sys.stdout.write("[")
            for number, row in enumerate(rows):
                sys.stdout.write(f"{',' * bool(number)}\n  {json.dumps(row)}")
            sys.stdout.write("\n]\n")
        else:
            for row in rows:
                line = "\t".join(printable(str(value)) for value in row.values())
                sys.stdout.buffer.write(f"{line}\n".encode())


def _rows(archive: dnafmt.Archive, digests: list[str]) -> Iterator[Row]:
    for ordinal, (name, length) in enumerate(zip(archive.references, archive.lengths, strict=True)):
        row: Row = {"name": name, "length": length}
        yield row | digests_of(archive[ordinal], digests) if digests else row


def _rows_of_record(archive: dnafmt.Archive, arguments: Namespace, digests: list[str]) -> list[Row]:
    def row(record: dnafmt.Record) -> Row:
        facts: Row = {"name": record.name, "length": len(record)}
        return facts | digests_of(record, digests) if digests else facts

    name = arguments.record
    if not archive.members:
        return [row(archive[name])]
    # The index finds an exact name at once. Only otherwise must every member be looked into.
    exact = [] if arguments.chosen else archive.members_with(name)
    across = Across(archive, exact or arguments.chosen or ["*"])
    holders = across.holders(name)
    if not holders:
        raise RecordError(f"{archive.filename}: no member chosen has a record named {quoted(name)}")
    if arguments.members:
        return [{"member": member} for member in dict(holders)]
    return [{"member": member} | row(across.views[member][own]) for member, own in holders]


def _rows_by_member(
    archive: dnafmt.Archive, names: Iterable[str], digests: list[str]
) -> Iterator[Row]:
    """A member with no records has a row of its name alone."""
    for name in names:
        member = archive.member(name)
        yield from (
            {"member": name} | row for row in (_rows(member, digests) if len(member) else [{}])
        )
