"""`dnafmt info`: an archive's sizes and counts."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from dnafmt.api.summary import FileInfo, Info, OriginalInfo, describe, has_bundles
from dnafmt.cli import flags
from dnafmt.cli.paths import archive_at
from dnafmt.cli.terminal import printable

_BUNDLE_NOTE = """
* Small chunks were compressed a second time, together. Each track's size is from
  before that step, so the track may take less space than its line shows."""


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    parser.add_argument(
        "--members",
        action="store_true",
        help="show what each stored file was and what it costs, with a total",
    )


def run(arguments: Namespace) -> None:
    archive = archive_at(arguments.archive)
    info, index = describe(archive, arguments.storage_options, members=arguments.members)
    if arguments.json:
        report = info._asdict()
        report["tracks"] = [track._asdict() for track in info.tracks]
        if files := report.pop("files"):
            report["files"] = [file._asdict() for file in files]
        if originals := report.pop("originals"):
            report["originals"] = [original._asdict() for original in originals]
        if not info.parity:
            del report["parity"]
        print(json.dumps(report, indent=2))
        return
    share = f" ({info.archive_size / info.text_size:.1%} of the text)" if info.text_size else ""
    facts = {
        "format": f"dnx {info.version}",
        "content": info.content,
        "text": f"{info.text_size:,} bytes",
        "archive": f"{info.archive_size:,} bytes{share}",
        **({"members": f"{info.members:,}"} if info.members else {}),
        **({"exact": _about(info.originals)} if info.originals else {}),
        **({"parity": f"{info.parity}%"} if info.parity else {}),
        "chunks": f"{info.chunks:,}",
        "records": f"{info.records:,}",
        "bases": f"{info.bases:,}",
    }
    for name, value in facts.items():
        print(f"{name:<9}{value}")
    if info.files:
        _print_files(info.files)
    elif info.tracks:
        _print_tracks(info, is_bundled=has_bundles(index))


def _about(originals: Sequence[OriginalInfo]) -> str:
    first, size = originals[0], sum(original.size for original in originals)
    if originals[1:]:
        return f"{len(originals):,} .gz files, {size:,} bytes"
    return f"{printable(first.name) or 'a .gz file'}, {size:,} bytes, MD5 {first.md5}"


def _print_files(files: list[FileInfo]) -> None:
    """Names come last, since they may be of any length."""
    names, *columns = zip(*files, strict=True)
    lines = [[printable(name or "-")] for name in ("name", *names, "total")]
    for field, figures in zip(FileInfo._fields[1:], columns, strict=True):
        total = None if None in figures else sum(figures)
        cells = [
            field.replace("_", " "),
            *("-" if n is None else f"{n:,}" for n in (*figures, total)),
        ]
        width = max(map(len, cells))
        for line, cell in zip(lines, cells, strict=True):
            line.insert(-1, cell.rjust(width))
    print("", *map("  ".join, lines), sep="\n")


def _print_tracks(info: Info, *, is_bundled: bool) -> None:
    """The index does not say what a bundle saved on each track, so the saving has one line."""
    heading = "bytes at first*" if is_bundled else "stored bytes"
    print(f"\n{'track':<19}{'codec':<10}{'symbols':>17}{heading:>17}")
    for track in info.tracks:
        print(f"{track.track:<19}{track.codec:<10}{track.symbols:>17,}{track.size:>17,}")
    if recipes := sum(original.recipes_size for original in info.originals):
        print(f"{'recipes, to restore .gz files':<46}{recipes:>17,}")
    rest = info.archive_size - recipes - sum(track.size for track in info.tracks)
    label = "index and other overhead" + ", less the saving*" * is_bundled
    print(f"{label:<46}{rest:>17,}\n{'whole archive':<46}{info.archive_size:>17,}")
    if is_bundled:
        print(_BUNDLE_NOTE)
