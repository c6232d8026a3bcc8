"""A forked child cannot harm what its parent is writing."""

import json
import subprocess
import sys

import pytest

from tests.support.fasta import decompress
from tests.support.file_servers import Served

# The child ends as a program does, so that everything that it inherited is collected.
SCRIPT = """
import json, os, sys, warnings, dnafmt
warnings.filterwarnings("ignore", category=DeprecationWarning)  # of forking with threads
url, mode, options = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
line = "ACGT" * 999 + "\\n" if "t" in mode else b"ACGT" * 999 + b"\\n"
with dnafmt.open(url, mode, chunk_size=1000, storage_options=options) as file:
    file.write(line * 3)
    if not os.fork():
        for action in (lambda: file.write(line), file.close):
            try:
                action()
            except dnafmt.DnxError as error:
                print("forked" in str(error))
        sys.exit()
    os.wait()
    file.write(line)
"""


@pytest.fixture
def disk(tmp_path):
    return Served(tmp_path, str(tmp_path), {}, [])


@pytest.mark.parametrize(
    ("kind", "mode"),
    [("disk", "wb"), ("disk", "wt"), ("s3", "wb"), ("gcs", "wb"), ("ftp", "wb"), ("sftp", "wb")],
)
def test_the_child_gets_errors_and_the_archive_is_whole(request, kind, mode):
    store = request.getfixturevalue(kind)
    command = [sys.executable, "-c", SCRIPT, store.url("x.dnx"), mode, json.dumps(store.options)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert (result.returncode, result.stdout, result.stderr) == (0, "True\nTrue\n", "")
    assert store.names() == ["x.dnx"]
    assert decompress(store.get("x.dnx")) == (b"ACGT" * 999 + b"\n") * 4
