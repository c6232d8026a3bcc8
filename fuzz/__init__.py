"""atheris targets. Anything but a DnxError is a find, as is a hang or a huge allocation.

    python -m fuzz all --seconds 60          every target in turn, and a table of what each did
    python -m fuzz tar zip --seconds 600     some of them
    python -m fuzz all --blind               quicker, but with no coverage to guide it
    python -m fuzz tar -runs=1000 -seed=1    flags with one dash go to libFuzzer
    python -m fuzz --replay FILE             run one saved input again, for its traceback

A find is saved in build/fuzz, under a name that begins with its target's. Once it is fixed, move it
to fuzz/found, as TARGET-what-was-wrong, where the tests run it.
"""

import os

os.environ["DNAFMT_STRICT"] = "1"  # an encoder that fails its check is a find too
