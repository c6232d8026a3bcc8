"""Of two appends at once, neither is lost without a word, and neither waits for ever."""

import io
import random
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import pytest

import dnafmt
from dnafmt.storage import locks
from dnafmt.storage.places import open_sink, open_source
from dnafmt.storage.remote.stores import parts
from tests.support.fasta import compress, decompress

MIB = 1 << 20
NOISE = random.Random(0).randbytes(6 * MIB)


def write(store, data):
    with open_sink(store.url("x.dnx"), store.options, overwrite=True) as sink:
        sink.write(data)


def text_in(store):
    with open_source(store.url("x.dnx"), store.options) as source:
        return decompress(bytes(source.read(0, source.size)))


def append(store, text):
    with dnafmt.open(store.url("x.dnx"), "ab", storage_options=store.options) as file:
        file.write(text)


@pytest.mark.parametrize("size", [10, len(NOISE)], ids=["one request", "in parts"])
@pytest.mark.parametrize("old", [b"old", b"", None], ids=["an archive", "empty", "missing"])
def test_a_rival_at_the_last_instant_wins_and_the_loser_is_told(strict, monkeypatch, old, size):
    monkeypatch.setattr(parts, "DEFAULT_PART", 5 * MIB)
    store, server = strict
    if old is not None:
        write(store, old and compress(old))
    server.before_commit = lambda: append(store, b"theirs")
    message = "already exists" if old is None else "changed during the append"
    with pytest.raises(dnafmt.DnxError, match=message):
        append(store, NOISE[:size])
    assert text_in(store) == (old or b"") + b"theirs"
    append(store, NOISE[:size])
    assert text_in(store) == (old or b"") + b"theirs" + NOISE[:size]


def test_an_s3_like_store_without_conditions_is_appended_to_with_a_warning(s3, s3_server):
    write(s3, compress(b"old"))
    s3_server.knows_conditions = False
    with pytest.warns(dnafmt.DnxWarning, match="cannot notice two appends"):
        append(s3, b"new")
    assert text_in(s3) == b"oldnew"


@pytest.mark.parametrize("kind", ["memory", "ftp", "sftp"])
@pytest.mark.parametrize("old", [b"old", b""])
def test_elsewhere_a_change_is_seen_just_before_the_move(request, kind, old):
    store = request.getfixturevalue(kind)
    write(store, old and compress(old))
    file = dnafmt.open(store.url("x.dnx"), "ab", storage_options=store.options)
    append(store, b"theirs")
    with pytest.raises(dnafmt.DnxError, match="changed during the append"):
        file.close()
    assert (text_in(store), store.names()) == (old + b"theirs", ["x.dnx"])


@pytest.mark.parametrize("mode", ["xb", "ab"])
def test_a_new_s3_object_needs_no_right_to_list(s3, s3_server, mode):
    s3_server.allows_listing = False
    with dnafmt.open(s3.url("x.dnx"), mode, storage_options=s3.options) as file:
        file.write(b"new")
    assert text_in(s3) == b"new"


@pytest.mark.parametrize("data", [b"", b"new"])
def test_an_s3_object_that_cannot_be_seen_is_not_replaced(s3, s3_server, data):
    write(s3, compress(b"old"))
    s3_server.refuses = lambda method, _query: method in ("HEAD", "GET")
    with (
        pytest.raises(FileExistsError),
        open_sink(s3.url("x.dnx"), s3.options, overwrite=False) as sink,
    ):
        sink.write(data)
    with pytest.raises(PermissionError, match="cannot read"):
        append(s3, data)
    s3_server.refuses = None
    assert text_in(s3) == b"old"


@pytest.mark.parametrize("is_handed_over", [False, True])
def test_a_second_appender_that_would_wait_for_ever_fails_at_once(tmp_path, is_handed_over):
    path, link, opened = tmp_path / "x.dnx", tmp_path / "link.dnx", []
    path.write_bytes(compress(b"old"))
    link.symlink_to(path)
    opener = threading.Thread(target=lambda: opened.append(dnafmt.open(path, "ab")))
    if is_handed_over:
        opener.start()
        opener.join()
    else:
        opener.run()
    with opened[0] as first:
        with pytest.raises(dnafmt.DnxError, match="already appending"):
            dnafmt.open(path, "ab")
        with pytest.raises(dnafmt.DnxError, match="already appending"):
            dnafmt.compress(io.BytesIO(b"x"), link, append=True, member="x")
        first.write(b" first")
    with dnafmt.open(path, "ab") as second:
        second.write(b" second")
    assert decompress(path.read_bytes()) == b"old first second"


def append_to(path, text):
    with dnafmt.open(path, "ab") as file:
        file.write(text)


@pytest.mark.parametrize("mode", ["ab", "at"])
def test_an_appender_that_the_first_waits_for_fails_in_time(tmp_path, monkeypatch, mode):
    monkeypatch.setattr(locks, "PATIENCE", 0)
    path = tmp_path / "x.dnx"
    path.write_bytes(compress(b"old"))
    with ThreadPoolExecutor(1) as pool, dnafmt.open(path, mode) as first:
        assert "already appending" in str(pool.submit(append_to, path, b" second").exception())
        first.write(" first" if mode == "at" else b" first")
    assert decompress(path.read_bytes()) == b"old first"


def test_an_appender_waits_for_an_open_file_that_is_idle_for_less(tmp_path):
    path = tmp_path / "x.dnx"
    path.write_bytes(compress(b"old"))
    with ThreadPoolExecutor(1) as pool, dnafmt.open(path, "ab") as first:
        second = pool.submit(append_to, path, b" second")
        assert not wait([second], 0.3).done
        first.write(b" first")
    assert decompress(path.read_bytes()) == b"old first second"


def test_an_appender_waits_for_one_at_work_however_long(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "PATIENCE", 0)
    path, rivals = tmp_path / "x.dnx", []
    path.write_bytes(compress(b"old", member="old"))

    def start_rival(*_):
        options = {"append": True, "member": "second"}
        rivals.append(pool.submit(dnafmt.compress, io.BytesIO(b" second"), path, **options))
        assert not wait(rivals, 0.3).done

    with ThreadPoolExecutor(1) as pool:
        options = {"append": True, "member": "first", "progress": start_rival}
        dnafmt.compress(io.BytesIO(b" first"), path, **options)
    assert decompress(path.read_bytes()) == b"old first second"
