"""`dnafmt verify`: check every byte."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.batches import run_each
from dnafmt.cli.cluster import workers_for
from dnafmt.cli.losses import loss_as_json, loss_as_line
from dnafmt.cli.paths import archive_at, label_of, name_of
from dnafmt.cli.terminal import printable, progress_bar

_ADVICE = {
    True: "it can be repaired: run `dnafmt repair`",
    False: "it cannot be repaired, but `dnafmt recover` saves what is intact",
    None: "try `dnafmt repair` if it has parity; `dnafmt recover` saves what is intact",
}


def add_flags(parser: ArgumentParser) -> None:
    flags.add_archives(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, a line for each archive")
    flags.add_memory(parser)
    flags.add_work(parser)
    flags.add_cluster(parser)


def run(arguments: Namespace) -> None:
    run_each([partial(_verify, arguments, path) for path in arguments.inputs])


def _verify(arguments: Namespace, path: str) -> None:
    is_one = len(arguments.inputs) == 1
    label = label_of(path) if is_one else name_of(path)  # many may share a name
    named = {} if is_one else {"archive": label}
    try:
        with (
            workers_for(arguments) as workers,
            progress_bar(label_of(path), quiet=arguments.quiet) as progress,
        ):
            dnafmt.verify(
                archive_at(path),
                **workers,
                memory=arguments.memory,
                storage_options=arguments.storage_options,
                progress=progress,
            )
    except dnafmt.DnxError as error:
        damage = error if isinstance(error, dnafmt.DamagedError) else dnafmt.DamagedError()
        losses = damage.losses
        if arguments.json:
            print(
                json.dumps(
                    named
                    | {
                        "ok": False,
                        "error": str(error),
                        "losses": list(map(loss_as_json, losses)),
                        "repairable": damage.is_repairable,
                        "sound_checksums": damage.has_sound_checksums,
                    }
                )
            )
        else:
            for loss in losses:
                print(printable(f"{label}: " * (not is_one) + loss_as_line(loss)))
        if isinstance(error, dnafmt.DamagedError) and not error.has_sound_checksums:
            error.args = (f"{error}; {_ADVICE[error.is_repairable]}",)
        raise
    print(json.dumps(named | {"ok": True}) if arguments.json else f"{printable(label)}: OK")
