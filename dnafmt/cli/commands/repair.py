"""`dnafmt repair`: restore a damaged archive from its parity."""

import json
import sys
from argparse import ArgumentParser, Namespace

import dnafmt
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import ARCHIVE_SUFFIX, STANDARD, archive_at, beside, label_of, output_at
from dnafmt.cli.terminal import printable, progress_bar


def add_flags(parser: ArgumentParser) -> None:
    flags.add_report(parser)
    flags.add_output(parser, "x.fa.repaired.dnx for x.fa.dnx")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")


def run(arguments: Namespace) -> None:
    path = arguments.archive
    beside_it = f"{beside(path).removesuffix(ARCHIVE_SUFFIX)}.repaired{ARCHIVE_SUFFIX}"
    output = arguments.output or (STANDARD if path == STANDARD else beside_it)
    if output == STANDARD and sys.stdout.isatty() and not arguments.force:
        raise UsageError("an archive is not for a terminal; redirect it, or give -o or -f")
    try:
        with progress_bar(label_of(path), quiet=arguments.quiet) as progress:
            mended = dnafmt.repair(
                archive_at(path),
                output_at(output),
                overwrite=arguments.force,
                storage_options=arguments.storage_options,
                progress=progress,
            )
    except dnafmt.DamagedError as error:
        if not error.has_sound_checksums:
            error.args = (f"{error}; `dnafmt recover` saves what is intact",)
        raise
    outcome = f"{mended:,} bytes were made anew" if mended else "nothing was damaged"
    print(
        json.dumps({"output": output, "mended": mended})
        if arguments.json
        else printable(f"wrote {output}: {outcome}"),
        file=sys.stderr if output == STANDARD else sys.stdout,
    )
