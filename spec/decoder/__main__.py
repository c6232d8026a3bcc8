"""Write the text of an archive, or its files, to standard output."""

import argparse
import sys
from pathlib import Path

from . import FormatError, decode, restore_files


def main() -> None:
    """Decode the file named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m spec.decoder", description=__doc__)
    parser.add_argument("file", type=Path, help="a .dnx archive")
    parser.add_argument("--files", action="store_true", help="restore its originals")
    arguments = parser.parse_args()
    path = arguments.file
    try:
        if arguments.files:
            text = b"".join(data for _, data in restore_files(path.read_bytes()))
        else:
            text = decode(path.read_bytes())
    except (FormatError, OSError) as error:
        sys.exit(f"{path}: {error}")
    sys.stdout.buffer.write(text)


if __name__ == "__main__":
    main()
