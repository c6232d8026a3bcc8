"""Write the text of an archive to standard output."""

import argparse
import sys
from pathlib import Path

from . import FormatError, decode


def main() -> None:
    """Decode the file named on the command line."""
    parser = argparse.ArgumentParser(prog="python -m spec.decoder", description=__doc__)
    parser.add_argument("file", type=Path, help="a .dnx archive")
    path = parser.parse_args().file
    try:
        text = decode(path.read_bytes())
    except (FormatError, OSError) as error:
        sys.exit(f"{path}: {error}")
    sys.stdout.buffer.write(text)


if __name__ == "__main__":
    main()
