import sys
import tempfile
from pathlib import Path

import atheris

# numba cannot compile instrumented bytecode, so kernels give the fuzzer no coverage.
ROOT = Path(__file__).parents[1]
KERNELS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in ROOT.glob("dnafmt/**/*.py")
    if "dnafmt.native" in path.read_text()
]
with atheris.instrument_imports(["dnafmt"], exclude=["dnafmt.native", *KERNELS]):
    from dnafmt.codecs.registry import IDS, by_id
    from fuzz.targets import TARGETS, ignoring_checksums

    for codec_id in IDS.values():
        by_id(codec_id)  # imports its module

if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
    sys.exit(f"usage: python -m fuzz {{{','.join(TARGETS)}}} [libFuzzer flags]")
target = TARGETS[sys.argv[1]]
with ignoring_checksums(), tempfile.TemporaryDirectory() as corpus:
    for number, seed in enumerate(target.seeds()):
        target.run(seed)  # which also compiles the kernels, before any time limit applies
        Path(corpus, str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], corpus, "-timeout=20", "-max_len=8192", *sys.argv[2:]], target.run)
    atheris.Fuzz()
