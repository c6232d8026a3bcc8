"""`dnafmt info`: an archive's sizes and counts."""

import json
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.paths import archive_at


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)


def run(arguments: Namespace) -> None:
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
