"""`dnafmt recover`: save what is intact."""

import json
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.losses import loss_as_json, loss_as_line
from dnafmt.cli.paths import ARCHIVE_SUFFIX, STANDARD, archive_at, beside, label_of
from dnafmt.cli.terminal import printable, progress_bar


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    flags.add_output(parser, "the folder x.fa.recovered for x.fa.dnx")
    flags.add_work(parser)


def run(arguments: Namespace) -> None:
    path = arguments.archive
    stem = beside(path).removesuffix(ARCHIVE_SUFFIX)
    folder = arguments.output or (path != STANDARD and f"{stem}.recovered")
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
        print(
            json.dumps(
                {"folder": folder, "files": files, "losses": list(map(loss_as_json, losses))}
            )
        )
    else:
        for line in [*(f"wrote {folder}/{name}" for name in files), *map(loss_as_line, losses)]:
            print(printable(line))
    if losses:
        raise dnafmt.DamagedError(f"{path}: not all of the text could be recovered")
