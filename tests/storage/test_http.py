import io
import random

import pytest

import dnafmt
from tests.support.fasta import compress, fasta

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
