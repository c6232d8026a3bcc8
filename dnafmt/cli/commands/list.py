"""`dnafmt list`: the records' names and lengths."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import dnafmt
from dnafmt.api.across import Across
from dnafmt.bridges.name_table import name_table
from dnafmt.cli import flags
from dnafmt.cli.paths import archive_at
from dnafmt.cli.terminal import printable
from dnafmt.errors import RecordError, quoted

Row = dict[str, str | int]
Line = Callable[[Row], bytes]


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    flags.add_members(parser)
    parser.add_argument(
        "--members", action="store_true", help="print only the names of the stored files"
    )
    parser.add_argument(
        "--record",
        metavar="NAME",
        help="print only the record with this name, from each stored file that has it",
    )
    parser.add_argument(
        "--md5",
        action="store_true",
        help="add each sequence's MD5 checksum, as in the M5 tag of SAM and CRAM",
    )
    parser.add_argument(
        "--refget", action="store_true", help="add each sequence's GA4GH refget identifier"
    )


def run(arguments: Namespace) -> None:
    source = archive_at(arguments.archive)
    with dnafmt.Archive(source, storage_options=arguments.storage_options) as archive:
        digests = [name for name in ("md5", "refget") if getattr(arguments, name)]
        line_of = _json_line if arguments.json else _tabbed_line
        lines: Iterable[bytes]
        chosen = Across(archive, arguments.chosen)
        names = list(chosen.views or archive.members)
        if arguments.record is not None:
            lines = map(line_of, _rows_of_record(archive, arguments, digests))
        elif arguments.members:
            lines = (line_of({"member": name}) for name in names)
        elif chosen.views and not chosen.may_be_many:
            lines = _lines(chosen.views[names[0]], {}, digests, line_of)
        elif names:
            lines = chain.from_iterable(
                _lines_of_member(archive, name, digests, line_of) for name in names
            )
        else:
            if not len(archive):
                archive[0]  # raises, saying why there are none
            lines = _lines(archive, {}, digests, line_of)
        sys.stdout.buffer.writelines(_as_json_list(iter(lines)) if arguments.json else lines)


def _tabbed_line(row: Row) -> bytes:
    return "\t".join(printable(str(value)) for value in row.values()).encode() + b"\n"


def _json_line(row: Row) -> bytes:
    import json

    return f",\n  {json.dumps(row)}".encode()


def _as_json_list(lines: Iterator[bytes]) -> Iterator[bytes]:
    yield b"[" + next(lines, b"").removeprefix(b",")
    yield from lines
    yield b"\n]\n"


def _lines(
    archive: dnafmt.Archive, front: Row, digests: list[str], line_of: Line
) -> Iterator[bytes]:
    """`front` begins every row."""
    if digests:
        return (line_of(front | _row(record, digests)) for record in archive)
    return name_table(archive, lambda name, size: line_of(front | {"name": name, "length": size}))


def _lines_of_member(
    archive: dnafmt.Archive, name: str, digests: list[str], line_of: Line
) -> Iterable[bytes]:
    """A member with no records has a row of its name alone."""
    member, front = archive.member(name), Row(member=name)
    return _lines(member, front, digests, line_of) if len(member) else [line_of(front)]


def _row(record: dnafmt.Record, digests: list[str]) -> Row:
    facts: Row = {"name": record.name, "length": len(record)}
    if not digests:
        return facts
    from dnafmt.bridges.digests import digests_of

    return facts | digests_of(record, digests)


def _rows_of_record(archive: dnafmt.Archive, arguments: Namespace, digests: list[str]) -> list[Row]:
    name = arguments.record
    if not archive.members:
        return [_row(archive[name], digests)]
    # The index finds an exact name at once. Only otherwise must every member be looked into.
    exact = [] if arguments.chosen else archive.members_with(name)
    across = Across(archive, exact or arguments.chosen or ["*"])
    holders = across.holders(name)
    if not holders:
        raise RecordError(f"{archive.filename}: no member chosen has a record named {quoted(name)}")
    if arguments.members:
        return [{"member": member} for member in dict(holders)]
    return [{"member": name} | _row(across.views[name][own], digests) for name, own in holders]
