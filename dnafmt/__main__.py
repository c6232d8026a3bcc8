import sys

from dnafmt.cli import main

sys.exit(main())
