"""Write the text of an archive of the core level, or a record's letters, to standard output."""

import argparse
import os
import sys
from pathlib import Path

from . import Archive, FormatError, decode


def main() -> None:
    """Read the file named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m spec.decoder.core", description=__doc__)
    parser.add_argument("file", type=Path, help="a .dnx archive")
    parser.add_argument("--record", help="give the letters of the first record with this name")
    parser.add_argument("--start", type=int, help="from this letter, counted from 0")
    parser.add_argument("--stop", type=int, help="up to but not including this one")
    options = parser.parse_args()
    if options.record is None and (options.start, options.stop) != (None, None):
        parser.error("--start and --stop need a --record")
    try:
        data = options.file.read_bytes()
        if options.record is None:
            output = decode(data)
        else:
            archive = Archive(data)
            found = archive.find(os.fsencode(options.record))
            if not found:
                sys.exit(f"{options.file}: no record is named {options.record}")
            output = archive.letters(found[0], options.start, options.stop) + b"\n"
    except (FormatError, OSError) as error:
        sys.exit(f"{options.file}: {error}")
    sys.stdout.buffer.write(output)


if __name__ == "__main__":
    main()
