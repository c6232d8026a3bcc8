"""An append in a bucket leaves the old bytes there."""

import io
import random

import pytest

import dnafmt
from tests.support.fasta import decompress
from tests.support.growing import append, from_pipe, grow, text_of

MIB = 1 << 20
NOISE = random.Random(0).randbytes(11 * MIB)

pytestmark = pytest.mark.filterwarnings("ignore:.*in one stream")


def large(store):
    url, options = store.url("x.dnx"), {"storage_options": store.options}
    dnafmt.compress(io.BytesIO(NOISE), url, member="noise", **options)
    return url, options, NOISE + append(url, 0, **options)


def test_the_old_bytes_do_not_pass_through_the_client(strict, monkeypatch, tmp_path):
    monkeypatch.setattr("dnafmt.storage.remote.stores.s3.COPIED_PART", 6 * MIB)
    store, server = strict
    url, options, text = large(store)
    (local := tmp_path / "x.dnx").write_bytes(store.get("x.dnx"))
    for number in (1, 2):
        server.requests.clear()
        text += append(url, number, **options)
        assert 0 < sum(request[2] + request[3] for request in server.requests) < MIB
        append(local, number)
    archive = store.get("x.dnx")
    assert decompress(archive) == from_pipe(archive) == text
    assert (archive == local.read_bytes()) == (not url.startswith("gs:"))  # which has joints
    assert [name for name in getattr(server, "objects", ()) if "partial" in name] == []


def test_of_two_appends_at_once_one_fails(strict):
    store, server = strict
    url, options, text = large(store)
    with dnafmt.open(url, "ab", member="late", **options) as file:
        server.before_commit = lambda: append(url, 1, **options)
        with pytest.raises(dnafmt.errors.StorageError, match="changed during the append"):
            file.close()
    assert decompress(store.get("x.dnx")) == text + text_of(1)


def test_a_large_addition_goes_in_parts_and_a_failed_one_leaves_nothing(s3, monkeypatch):
    monkeypatch.setattr("dnafmt.storage.remote.stores.s3.COPIED_PART", 6 * MIB)
    url, options, text = large(s3)
    with pytest.raises(ZeroDivisionError), dnafmt.open(url, "ab", member="x", **options) as file:
        file.write(text_of(1) * (1 // 0))
    assert not s3.filesystem.list_multipart_uploads("lab")
    with dnafmt.Archive(url, **options) as reader:
        dnafmt.compress(io.BytesIO(NOISE), url, append=True, member="more", **options)
        assert len(reader.fetch("r0")) == 500
    assert decompress(s3.get("x.dnx")) == text + NOISE


@pytest.mark.usefixtures("in_place")
def test_any_store_grows_an_archive(store):
    text = grow(store.url("x.dnx"), 5, storage_options=store.options)
    assert decompress(store.get("x.dnx")) == from_pipe(store.get("x.dnx")) == text
    assert store.names() == ["x.dnx"]
