"""`dnafmt info`: an archive's sizes and counts."""

import json
from argparse import ArgumentParser, Namespace

from dnafmt.api.summary import Info, describe, has_bundles
from dnafmt.cli import flags
from dnafmt.cli.paths import archive_at

_BUNDLE_NOTE = """
* Small chunks were compressed a second time, together. Each track's size is from
  before that step, so the track may take less space than its line shows."""


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)


def run(arguments: Namespace) -> None:
    info, index = describe(archive_at(arguments.archive), arguments.storage_options)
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
        _print_tracks(info, is_bundled=has_bundles(index))


def _print_tracks(info: Info, *, is_bundled: bool) -> None:
    """The index does not say what a bundle saved on each track, so the saving has one line."""
    heading = "bytes at first*" if is_bundled else "stored bytes"
    print(f"\n{'track':<19}{'codec':<10}{'symbols':>17}{heading:>17}")
    for track in info.tracks:
        print(f"{track.track:<19}{track.codec:<10}{track.symbols:>17,}{track.size:>17,}")
    rest = info.archive_size - sum(track.size for track in info.tracks)
    label = "index and other overhead" + ", less the saving*" * is_bundled
    print(f"{label:<46}{rest:>17,}\n{'whole archive':<46}{info.archive_size:>17,}")
    if is_bundled:
        print(_BUNDLE_NOTE)
