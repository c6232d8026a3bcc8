"""An output appears whole or not at all."""

import errno
import io
import os
import signal
import stat
import subprocess
import sys

import pytest

import dnafmt
from dnafmt.storage import local
from dnafmt.storage.places import open_input, open_sink, open_source
from tests.support.fasta import compress, decompress


@pytest.fixture(params=["unnamed", "named", "no positional calls"])
def out(request, tmp_path, monkeypatch):
    """A path to write to, in each of the ways that systems allow."""
    if request.param != "unnamed":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    if request.param == "no positional calls":
        monkeypatch.setattr(local, "HAS_POSITIONAL_IO", False)
        monkeypatch.setattr(local.LocalSink, "is_positional", False)
        for name in ("pread", "preadv", "pwrite"):
            monkeypatch.delattr(os, name)
    return tmp_path / "out"


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_round_trip_leaves_only_its_outputs(genome, out):
    dnafmt.compress(genome.fasta, out, overwrite=False)
    dnafmt.decompress(out, out.with_name("back"))
    assert listing(out.parent) == {"out": compress(genome.text), "back": genome.text}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("before", [{}, {"out": b"old"}], ids=["new", "existing"])
def test_a_failure_midway_changes_nothing(genome, out, failure, before):
    def fail(_done, _total):
        raise failure

    for name, data in before.items():
        out.with_name(name).write_bytes(data)
    for convert, source in ((dnafmt.compress, genome.fasta), (dnafmt.decompress, genome.dnx)):
        with pytest.raises(failure):
            convert(source, out, progress=fail)
        assert listing(out.parent) == before


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda n: n.name
)
def test_a_signal_during_a_write_changes_nothing(tmp_path, genome, number):
    (tmp_path / "out").write_bytes(b"old")
    command = [sys.executable, "-m", "dnafmt", "compress", "-", "-f", "-o", tmp_path / "out"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # shells may ignore it
    ) as process:
        process.stdin.write(genome.text * 100)  # returns once the command has read most of it
        process.stdin.flush()
        process.send_signal(number)
        assert (process.communicate()[1], process.returncode) in [
            (b"", 128 + number),
            (b"", -number),
        ]
    assert listing(tmp_path) == {"out": b"old"}


def test_a_file_that_appears_meanwhile_is_not_replaced(genome, out):
    with pytest.raises(FileExistsError):
        dnafmt.compress(
            genome.fasta, out, overwrite=False, progress=lambda *_: out.write_bytes(b"x")
        )
    assert listing(out.parent) == {"out": b"x"}


def test_replacing_keeps_the_mode_and_follows_a_link(genome, out):
    out.write_bytes(b"old")
    out.chmod(0o640)
    out.with_name("link").symlink_to(out)
    dnafmt.compress(genome.fasta, out.with_name("link"))
    assert out.with_name("link").is_symlink()
    assert (stat.S_IMODE(out.stat().st_mode), decompress(out.read_bytes())) == (0o640, genome.text)


@pytest.mark.parametrize("link", [os.link, os.symlink, None])
@pytest.mark.parametrize("convert", [dnafmt.compress, dnafmt.decompress])
def test_the_output_may_not_be_the_input(tmp_path, convert, link):
    path, other = tmp_path / "x", tmp_path / ("y" if link else "x")
    path.write_bytes(compress(b"data"))
    if link:
        link(path, other)
    with open(other, "ab") as appended, open(other, "r+b") as updated:
        for output in (other, f"file://{other}", appended, updated):
            with pytest.raises(ValueError, match="the output is the input"):
                convert(path, output)
    assert path.read_bytes() == compress(b"data")


def test_an_input_that_changes_is_an_error(tmp_path):
    (tmp_path / "x.fa").write_bytes(b">x\nACGT\n")
    with pytest.raises(dnafmt.DnxError, match="changed while it was being read"):
        dnafmt.compress(
            tmp_path / "x.fa",
            tmp_path / "out",
            chunk_size=4,
            progress=lambda *_: (tmp_path / "x.fa").write_bytes(b">x\nACGT\nACGT\n"),
        )
    assert os.listdir(tmp_path) == ["x.fa"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's /dev/full")
def test_a_device_is_written_in_place_and_its_error_named(genome):
    dnafmt.decompress(genome.dnx, os.devnull)
    assert stat.S_ISCHR(os.stat(os.devnull).st_mode)
    with pytest.raises(dnafmt.DnxError, match="/dev/full: cannot write: No space") as caught:
        dnafmt.compress(genome.fasta, "/dev/full")
    assert caught.value.errno == errno.ENOSPC


@pytest.mark.parametrize(
    ("source", "target", "error"),
    [
        ("missing", "out", FileNotFoundError),
        (io.BytesIO(), "no/folder", FileNotFoundError),
        (".", "out", ValueError),
        (io.BytesIO(), ".", IsADirectoryError),
        (io.StringIO(), "out", ValueError),
    ],
)
def test_errors_are_ours_and_pythons_too(tmp_path, monkeypatch, source, target, error):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error) as caught:
        dnafmt.compress(source, target)
    assert isinstance(caught.value, dnafmt.DnxError)


@pytest.mark.parametrize("arguments", ["compress -f", "compress --append -m new", "decompress -f"])
def test_a_disk_that_fills_up_changes_nothing(genome, tmp_path, arguments):
    """A limit on file size fails a write midway, as a full disk does."""
    (tmp_path / "out").write_bytes(old := compress(b"old"))
    source = genome.dnx if "decompress" in arguments else genome.fasta
    dnafmt.compress(io.BytesIO(genome.text), io.BytesIO())  # the kernels must be cached by now
    command = f"ulimit -f 50; {sys.executable} -m dnafmt {arguments} {source} -o out"
    done = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "dnafmt: out: cannot write: File too large\n")
    assert listing(tmp_path) == {"out": old}


@pytest.fixture
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


@pytest.mark.usefixtures("usual_umask")
@pytest.mark.parametrize("is_unnamed", [True, False])
@pytest.mark.parametrize(
    ("old", "limit", "expected"),
    [
        (None, None, 0o644),
        (None, 0o600, 0o600),
        (None, 0o640, 0o640),
        (None, 0o777, 0o644),
        (None, 0o444, 0o644),
        (0o664, None, 0o664),
        (0o664, 0o660, 0o660),
        (0o600, 0o644, 0o600),
    ],
)
def test_an_output_is_no_more_open_than_asked_from_its_first_byte(
    tmp_path, monkeypatch, is_unnamed, old, limit, expected
):
    path = tmp_path / "out"
    if old:
        path.touch()
        path.chmod(old)
    if not is_unnamed:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    with open_sink(path, overwrite=True, mode=limit) as sink:
        assert os.fstat(sink._file.fileno()).st_mode & 0o777 == expected
        sink.write(b"text")
    assert path.stat().st_mode & 0o777 == expected


@pytest.mark.parametrize("text", [b"", b"text"])
def test_an_input_has_a_mode_if_it_is_a_regular_file(tmp_path, text):
    path = tmp_path / "in"
    path.write_bytes(text)
    path.chmod(0o640)
    with open_input(path) as opened, open_source(path) as source:
        assert opened.mode == opened.stream().mode == source.mode == 0o640
    with open_source(os.devnull) as copied, open_input(io.BytesIO(text)) as in_memory:
        assert copied.mode is in_memory.mode is None
