import sys

from dnafmt.cli import main

if __name__ == "__main__":  # MPI's workers import this module too
    sys.exit(main())
