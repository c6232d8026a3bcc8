"""The real programs that read what dnafmt offers, and dnafmt as a process of its own."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.support.fasta import ROOT

TOOLS = ROOT / "build/tools"  # what `make test-tools` installs
# No test may make htslib look for a reference on a public server, or in the user's cache.
VARIABLES = {
    "PATH": os.pathsep.join(
        [os.path.dirname(sys.executable), os.environ["PATH"], str(TOOLS / "bin")]
    ),
    "PYTHONPATH": str(ROOT),
    "REF_PATH": f"{os.devnull}/%s",
    "REF_CACHE": "",
    "NO_PROXY": "127.0.0.1,localhost",
    "no_proxy": "127.0.0.1,localhost",
}
PATIENCE = 120  # seconds, after which something has hung


def need(is_there, what):
    """Without it a test is skipped, but not in CI, which installs it."""
    if not is_there:
        (pytest.fail if os.environ.get("DNAFMT_TEST_ALL") else pytest.skip)(f"needs {what}")


def need_programs(*names):
    for name in names:
        need(shutil.which(name, path=VARIABLES["PATH"]), name)


def need_fuse():
    need_programs("fusermount3")
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):  # which no package can supply
        pytest.skip("needs /dev/fuse")


def call(*words, check=True, stdin=b"", cwd=None, **variables):
    need_programs(words[0])
    done = subprocess.run(
        list(map(str, words)),
        input=stdin,
        capture_output=True,
        cwd=cwd,
        env=os.environ | VARIABLES | variables,
        timeout=PATIENCE,
    )
    assert not check or done.returncode == 0, done.stderr.decode()
    return done


@contextmanager
def running(*words, cwd=None):
    """`dnafmt mount` or `dnafmt serve`, once it is ready. Afterwards, `said` has its messages."""
    command = [sys.executable, "-m", "dnafmt", *map(str, words)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, cwd=cwd, env=os.environ | VARIABLES, text=True
    ) as process:
        try:
            first = process.stderr.readline()
            ready = re.match(r"dnafmt: (?:mounted|serving) at (\S+?),? until", first)
            assert ready, first
            process.place = ready[1].rstrip("/")
            yield process
        finally:
            process.terminate()
            process.said = process.communicate(timeout=PATIENCE)[1]
