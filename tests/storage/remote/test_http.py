import gzip
import io
import random
import subprocess
import sys

import pytest
from fsspec.asyn import sync

import dnafmt
from dnafmt.storage.remote import clients
from tests.support.fasta import compress, decompress, fasta

SEQUENCE = "".join(random.Random(0).choices("ACGT", k=3_000_000))
TEXT = fasta({"x": SEQUENCE})


@pytest.fixture
def url(web):
    return web.put("x.dnx", compress(TEXT, chunk_size=1 << 20))


def restore(url):
    out = io.BytesIO()
    dnafmt.decompress(url, out)
    return out.getvalue()


def test_lookups_use_absolute_ranges(web, url):
    assert dnafmt.Archive(url).fetch("x", 500_000, 501_000) == SEQUENCE[500_000:501_000]
    assert [method for method, _ in web.requests] == ["HEAD", "GET", "GET", "GET"]
    assert not any(wanted.startswith("bytes=-") for _, wanted in web.requests[1:])


def test_a_server_that_ignores_ranges_streams_but_serves_no_lookups(web, url):
    web.honours_ranges = False
    assert restore(url) == TEXT
    with pytest.raises(dnafmt.DnxError, match="ignores Range"):
        dnafmt.Archive(url)


def test_a_server_that_states_no_size_is_read_as_a_pipe(web, url):
    web.states_sizes = False
    assert restore(url) == TEXT
    assert dnafmt.Archive(url).fetch("x", 5, 10) == SEQUENCE[5:10]


@pytest.mark.parametrize("fault", [500, 503, 429, "cut", "short"])
def test_a_passing_fault_is_retried(web, url, fault):
    archive = dnafmt.Archive(url)
    web.faults.extend([fault, None, fault] if fault == "short" else [fault] * 3)
    assert archive.fetch("x", 500_000, 501_000) == SEQUENCE[500_000:501_000]
    assert not web.faults


def test_opening_is_retried_too(web, url):
    web.faults.extend([500] * 4)
    assert restore(url) == TEXT


@pytest.mark.parametrize(
    ("fault", "message"), [(500, "the server answered 500"), ("cut", "cannot read")]
)
def test_retries_are_bounded(web, url, fault, message):
    archive = dnafmt.Archive(url)
    web.faults.extend([fault] * 100)
    with pytest.raises(dnafmt.DnxError, match=message):
        archive.fetch("x", 500_000, 501_000)
    assert len(web.faults) == 96


@pytest.mark.parametrize(("status", "error"), [(404, FileNotFoundError), (403, PermissionError)])
def test_a_final_answer_is_not_retried_and_hides_the_signature(web, url, status, error):
    web.faults.extend([status] * 100)
    with pytest.raises(error, match=r"x\.dnx: cannot read") as caught:
        dnafmt.Archive(f"{url}?signature=secret")
    assert "secret" not in str(caught.value)
    assert len(web.requests) == 2  # fsspec's HEAD, and the GET that it tries next


def test_writing_over_http_is_refused(url):
    with pytest.raises(dnafmt.DnxError, match="cannot write over HTTP"):
        dnafmt.open(url, "wb")


def stored(url):
    out = io.BytesIO()
    dnafmt.compress(url, out)
    return decompress(out.getvalue())


def test_every_request_asks_for_the_bytes_as_they_are(web, url):
    assert restore(url) == TEXT
    web.states_sizes = False
    assert restore(url) == TEXT
    assert web.codings_asked == {"identity"}


@pytest.mark.parametrize("size", [1000, len(TEXT)])
@pytest.mark.parametrize("error", [-1, 1], ids=["longer", "shorter"])
def test_a_reply_with_no_length_must_match_the_announced_size(web, size, error):
    web.honours_ranges = web.states_sizes = False
    url, web.announced_size = web.put("x.fa", TEXT[:size]), size
    assert stored(url) == TEXT[:size]
    web.announced_size += error
    with pytest.raises(dnafmt.DnxError, match=rf"{web.announced_size} bytes"):
        stored(url)


def test_ranges_of_a_longer_file_than_announced_are_an_error(web):
    web.announced_size = 1000
    with pytest.raises(dnafmt.DnxError, match="of another file"):
        stored(web.put("x.fa", TEXT))


def test_an_announced_size_of_zero_is_not_believed(web):
    web.announced_size = 0
    assert stored(web.put("x.fa", TEXT)) == TEXT
    assert stored(web.put("empty.fa", b"")) == b""


@pytest.mark.parametrize("announced_size", [None, len(TEXT)])
def test_a_reply_coded_as_gzip_is_checked_to_its_end(web, announced_size):
    web.coding, web.honours_ranges, web.announced_size = "gzip", False, announced_size
    packed = gzip.compress(TEXT, 1)
    assert stored(web.put("x.fa", packed)) == TEXT
    with pytest.raises(dnafmt.DnxError, match="cut short"):
        stored(web.put("x.fa", packed[: len(packed) // 2]))


def test_a_download_has_no_limit_on_its_time_but_silence_ends_it(web, monkeypatch):
    monkeypatch.setattr(clients, "LONGEST_SILENCE", 1.0)
    url, web.states_sizes = web.put("x.fa", TEXT), False
    filesystem = clients.connect(url, {}).filesystem
    assert sync(filesystem.loop, filesystem.set_session).timeout.total is None
    web.faults.extend([None, None, "stall"])  # after the HEAD and GET that ask for the size
    with pytest.raises(dnafmt.DnxError, match="stopped sending"):
        stored(url)


def test_a_download_that_dies_is_one_line_of_error(web, tmp_path):
    url = web.put("x.fa", TEXT)
    web.faults.extend([None, None, None, *["cut"] * 99])
    command = [sys.executable, "-m", "dnafmt", "compress", url, "-o", tmp_path / "x.dnx"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert not list(tmp_path.iterdir())
