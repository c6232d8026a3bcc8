"""`dnafmt verify`: check every byte."""

import json
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.losses import loss_as_json, loss_as_line
from dnafmt.cli.paths import archive_at, label_of
from dnafmt.cli.terminal import printable, progress_bar


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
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
                    {"ok": False, "error": str(error), "losses": list(map(loss_as_json, losses))}
                )
            )
        else:
            for loss in losses:
                print(printable(loss_as_line(loss)))
        if isinstance(error, dnafmt.DamagedError):
            error.args = (f"{error}; `dnafmt recover` saves what is intact",)
        raise
    print(json.dumps({"ok": True}) if arguments.json else f"{printable(label_of(path))}: OK")
