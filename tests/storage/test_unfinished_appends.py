"""A whole archive, an unfinished append and a cut are told apart, from a file and from a pipe."""

import io
import itertools
import os
import signal
import warnings

import pytest

import dnafmt
from dnafmt.container.frame import FrameType
from dnafmt.reading import archive_end
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage import extending
from dnafmt.storage.places import open_source
from tests.support.fasta import decompress
from tests.support.growing import append, from_pipe, grow, text_of
from tools.forge import frames_of

pytestmark = pytest.mark.usefixtures("in_place")
CALLS = "pwrite", "ftruncate", "fdatasync" if hasattr(os, "fdatasync") else "fsync"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.dnx"


def quietly_from_pipe(archive):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*an append that had not finished")
        return from_pipe(archive)


def at_each_write(patch, action, *, only_before=False):
    """`action` runs before and after each call, and within a write after each of three pieces."""

    def wrap(name, real):
        def call(descriptor, *arguments):
            action()
            if only_before:
                return real(descriptor, *arguments)
            if name == "pwrite":
                data, offset = arguments
                for size in (1, len(data) // 2, len(data) - 1):
                    real(descriptor, data[:size], offset)
                    action()
            result = real(descriptor, *arguments)
            action()
            return result

        return call

    for name in CALLS:
        patch.setattr(os, name, wrap(name, getattr(os, name)))


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_every_state_of_an_append_is_the_old_archive_or_the_new(profile, path, monkeypatch):
    monkeypatch.setattr(extending, "_STEP", 100)
    old, states = grow(path, 3, profile=profile), {}
    before = path.read_bytes()
    with monkeypatch.context() as patch:
        at_each_write(patch, lambda: states.setdefault(path.read_bytes()))
        new = old + append(path, 3, profile=profile)
    texts, afterwards = [], {}
    for state, text in ((before, old), (path.read_bytes(), new)):
        path.write_bytes(state)
        append(path, 4, profile=profile)
        afterwards[text] = path.read_bytes()
    for state in states:
        texts.append(decompress(state))
        assert quietly_from_pipe(state) == texts[-1]
        path.write_bytes(state)
        append(path, 4, profile=profile)
        assert path.read_bytes() == afterwards[texts[-1]]
    assert len(states) > 20
    assert [text for text, _ in itertools.groupby(texts)] == [old, new]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_every_write_leaves_it_readable_and_appendable(path, monkeypatch):
    old, before, seen = grow(path, 3), path.read_bytes(), set()
    for fatal in itertools.count():
        path.write_bytes(before)
        if not (child := os.fork()):
            try:
                steps = itertools.count()
                at_each_write(
                    monkeypatch,
                    lambda: next(steps) == fatal and os.kill(os.getpid(), signal.SIGKILL),  # noqa: B023
                    only_before=True,
                )
                append(path, 3, threads=1)
            finally:
                os._exit(0)
        if not os.WIFSIGNALED(os.waitpid(child, 0)[1]):
            break
        seen.add(text := decompress(path.read_bytes()))
        text += append(path, 4)
        assert from_pipe(path.read_bytes()) == text
    assert seen == {old, old + text_of(3)}


def test_a_failure_at_every_write_leaves_nothing_behind(path, monkeypatch):
    grow(path, 3)
    before = path.read_bytes()
    append(path, 3)
    after, seen = path.read_bytes(), set()
    for fatal in range(1000):
        path.write_bytes(before)
        steps = itertools.count()
        with monkeypatch.context() as patch:
            at_each_write(patch, lambda: next(steps) == fatal and 1 / 0)  # noqa: B023
            try:
                append(path, 3)
            except ZeroDivisionError:
                seen.add(path.read_bytes())
            else:
                break
    assert seen == {before, after}


def around_the_seams(archive):
    """Every offset in a footer or an append frame, and some of the others."""
    seams = FrameType.FOOTER, FrameType.RETIRED_FOOTER, FrameType.APPEND
    frames = [(at, e.prefix) for at, e, _ in frames_of(archive) if e.prefix.type in seams]
    offsets = {at + within for at, prefix in frames for within in range(prefix.frame_size + 1)}
    return sorted({*offsets, *range(0, len(archive), 23)} - {len(archive)})


def test_a_cut_is_an_error_wherever_it_falls(path):
    grow(path, 4, size=20)
    archive = path.read_bytes()
    assert [e.prefix.type for _, e, _ in frames_of(archive)].count(FrameType.RETIRED_FOOTER) == 2
    for size in around_the_seams(archive):
        for read in (decompress, from_pipe):
            with pytest.raises(dnafmt.DamagedError):
                read(archive[:size])


def test_a_cut_on_an_old_footer_says_what_is_missing(path):
    grow(path, 3)
    size = path.stat().st_size
    append(path, 3)
    for read in (decompress, from_pipe):
        with pytest.raises(dnafmt.DamagedError, match=f"appended from byte {size} is missing"):
            read(path.read_bytes()[:size])


def test_every_changed_byte_is_noticed(path):
    grow(path, 4, size=20)
    archive = path.read_bytes()
    for at in around_the_seams(archive):
        damaged = archive[:at] + bytes([archive[at] ^ 1 << at % 8]) + archive[at + 1 :]
        for read in (decompress, from_pipe):
            with pytest.raises(dnafmt.DnxError):
                read(damaged)


@pytest.mark.parametrize("read", [decompress, from_pipe])
def test_archives_joined_with_cat_are_an_error(read, path):
    grow(path, 4)
    with pytest.raises(dnafmt.DamagedError, match="joined with cat"):
        read(path.read_bytes() * 2)


def test_readers_are_undisturbed(path):
    old = grow(path, 4, size=100_000)
    with (
        dnafmt.Archive(path) as archive,
        dnafmt.open(path, threads=1) as stream,
        open_source(path) as unread,
    ):
        start = stream.read(10)
        with dnafmt.open(path, "ab", member="new", threads=1, chunk_size=1 << 16) as file:
            file.write(text_of(9, 900_000))
            assert path.stat().st_size > unread.size
            with dnafmt.open(path) as meanwhile:
                start_meanwhile = meanwhile.read(10)
                file.close()
                assert start_meanwhile + meanwhile.read() == old
        assert start + stream.read() == old
        assert (len(archive), len(archive.fetch("r3"))) == (4, 100_000)
        assert len(read_index(unread)[0].members) == 5  # its footer was retired before it looked


def test_a_reader_finds_the_end_by_the_hint(path, monkeypatch):
    grow(path, 30)
    with dnafmt.open(path, "ab", member="new", threads=1, chunk_size=1 << 16) as file:
        file.write(text_of(9, 900_000))
        looks, parse = [], archive_end.parse_prefix
        monkeypatch.setattr(
            archive_end, "parse_prefix", lambda data: looks.append(1) or parse(data)
        )
        assert dnafmt.info(path).members == 30
        assert 1 < len(looks) < 6


def test_verify_and_a_pipe_say_that_an_append_was_unfinished(path):
    text = grow(path, 3)
    old = path.read_bytes()
    append(path, 3)
    with pytest.warns(dnafmt.DnxWarning, match=f"not finished is left out, from byte {len(old)}"):
        assert from_pipe(old + path.read_bytes()[len(old) : -9]) == text
    with pytest.warns(dnafmt.DnxWarning, match=f"not finished is left out, from byte {len(old)}"):
        dnafmt.verify(io.BytesIO(old + path.read_bytes()[len(old) : -9]))


def test_a_reader_over_http_is_undisturbed(path, web):
    grow(path, 4, size=700_000)
    with dnafmt.Archive(web.put("x.dnx", path.read_bytes())) as archive:
        append(path, 4)
        web.put("x.dnx", path.read_bytes())
        assert len(archive.fetch("r0")) == 700_000


def test_a_cut_archive_over_http_is_refused_in_few_requests(path, web):
    grow(path, 3, size=30_000, chunk_size=100)
    with pytest.raises(dnafmt.DamagedError, match="cut short"):
        dnafmt.Archive(web.put("x.dnx", path.read_bytes()[:-1] + bytes(300_000)))
    assert len(web.requests) < 80


def test_a_copy_made_during_an_append_is_mended_by_the_next(path):
    text = grow(path, 3)
    old = path.read_bytes()
    text += append(path, 3)
    path.write_bytes(old + path.read_bytes()[len(old) :])
    with pytest.warns(dnafmt.DnxWarning, match="copied while it was being appended to"):
        text += append(path, 4)
    assert from_pipe(path.read_bytes()) == text


@pytest.mark.parametrize("is_renamed", [True, False])
def test_an_archive_replaced_during_an_append_is_left_alone(is_renamed, path):
    grow(path, 3)
    dnafmt.compress(io.BytesIO(text_of(7, 90_000)), other := path.with_name("other.dnx"))
    replacement = other.read_bytes()
    file = dnafmt.open(path, "ab", member="new")
    other.replace(path) if is_renamed else path.write_bytes(replacement)
    with pytest.raises(dnafmt.errors.StorageError, match="changed during the append"):
        file.close()
    assert path.read_bytes() == replacement
