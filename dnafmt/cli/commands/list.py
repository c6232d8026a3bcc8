"""`list` and `info`."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator

import dnafmt
from dnafmt.cli.digests import digests_of
from dnafmt.cli.paths import archive_at
from dnafmt.cli.terminal import printable

Row = dict[str, str | int]


def run_list(arguments: Namespace) -> None:
    source = archive_at(arguments.archive)
    with dnafmt.Archive(source, storage_options=arguments.storage_options) as archive:
        digests = [name for name in ("md5", "refget") if getattr(arguments, name)]
        rows: Iterable[Row]
        if arguments.members:
            rows = ({"member": name} for name in archive.members)
        elif arguments.member is not None:
            rows = _rows(archive.member(arguments.member), digests)
        elif archive.members:
            rows = _rows_by_member(archive, digests)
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


def _rows_by_member(archive: dnafmt.Archive, digests: list[str]) -> Iterator[Row]:
    """A member with no records has a row of its name alone."""
    for name in archive.members:
        member = archive.member(name)
        yield from (
            {"member": name} | row for row in (_rows(member, digests) if len(member) else [{}])
        )


def run_info(arguments: Namespace) -> None:
    info = dnafmt.info(archive_at(arguments.archive), storage_options=arguments.storage_options)
    if arguments.json:
        tracks = [track._asdict() for track in info.tracks]
        print(json.dumps(info._asdict() | {"tracks": tracks}, indent=2))
        return
    share = f" ({info.archive_size / info.text_size:.1%} of the text)" if info.text_size else ""
    facts = {
        "format": f"dnx {info.version}",
        "content": info.content,
        "text": f"{info.text_size:,} bytes",
        "archive": f"{info.archive_size:,} bytes{share}",
        **({"members": f"{info.members:,}"} if info.members else {}),
        "chunks": f"{info.chunks:,}",
        "records": f"{info.records:,}",
        "bases": f"{info.bases:,}",
    }
    for name, value in facts.items():
        print(f"{name:<9}{value}")
    if info.tracks:
        print(f"\n{'track':<19}{'codec':<10}{'symbols':>17}{'stored bytes':>17}")
    for track in info.tracks:
        print(f"{track.track:<19}{track.codec:<10}{track.symbols:>17,}{track.size:>17,}")
