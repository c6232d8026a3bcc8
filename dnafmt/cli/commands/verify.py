"""`verify` and `recover`."""

import json
from argparse import Namespace
from typing import Any

import dnafmt
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.parser import UsageError
from dnafmt.cli.paths import STANDARD, archive_at, label_of
from dnafmt.cli.terminal import printable, progress_bar


def run_verify(arguments: Namespace) -> None:
    path = arguments.archive
    try:
        with (
            workers_for(arguments) as workers,
            progress_bar(label_of(path), quiet=arguments.quiet) as progress,
        ):
            dnafmt.verify(
                archive_at(path),
                **workers,
                storage_options=arguments.storage_options,
                progress=progress,
            )
    except dnafmt.DnxError as error:
        losses = error.losses if isinstance(error, dnafmt.DamagedError) else []
        if arguments.json:
            print(
                json.dumps(
                    {"ok": False, "error": str(error), "losses": list(map(_as_json, losses))}
                )
            )
        else:
            for loss in losses:
                print(printable(_as_line(loss)))
        if isinstance(error, dnafmt.DamagedError):
            error.args = (f"{error}; `dnafmt recover` saves what is intact",)
        raise
    print(json.dumps({"ok": True}) if arguments.json else f"{printable(label_of(path))}: OK")


def run_recover(arguments: Namespace) -> None:
    path = arguments.archive
    folder = arguments.output or (path != STANDARD and f"{path.removesuffix('.dnx')}.recovered")
    if not folder or folder == STANDARD:
        raise UsageError("name the folder for what is recovered with -o")
    with progress_bar(label_of(path), quiet=arguments.quiet) as progress:
        files, losses = dnafmt.recover(
            archive_at(path),
            folder,
            arguments.threads,
            overwrite=arguments.force,
            storage_options=arguments.storage_options,
            progress=progress,
        )
    if arguments.json:
        print(json.dumps({"folder": folder, "files": files, "losses": list(map(_as_json, losses))}))
    else:
        for line in [*(f"wrote {folder}/{name}" for name in files), *map(_as_line, losses)]:
            print(printable(line))
    if losses:
        raise dnafmt.DamagedError(f"{path}: not all of the text could be recovered")


def _as_json(loss: Any) -> dict[str, Any]:
    records = None if loss.records is None else [loss.records.start, loss.records.stop]
    return dict(loss._asdict(), records=records)


def _as_line(loss: Any) -> str:
    extent = (
        f"from byte {loss.start:,} on, if any"
        if loss.end is None
        else f"bytes {loss.start:,} to {loss.end:,}"
    )
    parts = [f"lost text {extent}"]
    if loss.member is not None:
        parts.append(f"in {loss.member}")
    if loss.records:
        first, last = loss.records[0], loss.records[-1]
        more = ", ..." * (len(loss.names) < len(loss.records))
        names = f" ({', '.join(loss.names)}{more})" if loss.names else ""
        parts.append((f"record {first}" if first == last else f"records {first} to {last}") + names)
    return f"{', '.join(parts)}: {loss.reason}"
