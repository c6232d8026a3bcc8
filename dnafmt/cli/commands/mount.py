"""`dnafmt mount`: archives as a read-only folder."""

from argparse import ArgumentParser, Namespace

from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.mount import mount
from dnafmt.bridges.stored_files import open_files
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import ARCHIVE_SUFFIX, named_archives
from dnafmt.cli.terminal import say


def add_flags(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s [options] ARCHIVE... FOLDER"
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="ARCHIVE... FOLDER",
        help="the .dnx files or URLs, and last the folder to show them in, which must be empty or "
        "new; the files are there until you stop the command",
    )
    flags.add_threads(parser)


def run(arguments: Namespace) -> None:
    *paths, folder = arguments.inputs
    if not paths or folder.lower().endswith(ARCHIVE_SUFFIX):
        raise UsageError("name the archives, and then the folder to show them in")
    with open_files(named_archives(paths), arguments.storage_options, arguments.threads) as files:
        mount(Catalog(files), folder, lambda: say(f"mounted at {folder}, until Ctrl-C or SIGTERM"))
