"""Large pages and early write-back change no byte, and weaken no guarantee."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fasta

if sys.platform != "linux":
    pytest.skip("these are Linux's own", allow_module_level=True)

from dnafmt.storage.linux import huge_pages, write_back

TEXT = fasta({f"r{n}": bases(100_003, n) * 10 for n in range(11)})


@pytest.fixture
def in_memory():
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        yield Path(folder)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_file_in_memory_is_asked_for_each_large_page_once_and_is_right(
    in_memory, threads, monkeypatch
):
    asked, make = [], huge_pages.HugePages._make
    monkeypatch.setattr(huge_pages, "_SECONDS_FOR_SMALL_PAGES", float("inf"))
    monkeypatch.setattr(huge_pages.HugePages, "_make", lambda s, n: asked.append(n) or make(s, n))
    (in_memory / "x.dnx").write_bytes(compress(TEXT, chunk_size=1_500_001))
    dnafmt.decompress(in_memory / "x.dnx", in_memory / "x.fa", threads)
    assert (in_memory / "x.fa").read_bytes() == TEXT
    assert sorted(asked) == list(range(len(TEXT) >> 21))


def test_slow_large_pages_are_made_only_while_another_thread_writes(monkeypatch):
    asked, pages = [], huge_pages.HugePages(-1, 100 << 21)
    monkeypatch.setattr(huge_pages, "_SECONDS_FOR_SMALL_PAGES", -1)
    monkeypatch.setattr(pages, "_make", lambda number: not asked.append(number))
    with pages.for_writing(0, 5 << 21), pages.for_writing(7 << 21, 1):
        assert asked == [0, 1, 7]


def test_a_system_that_refuses_large_pages_is_not_asked_for_long(monkeypatch):
    asked, pages, make = [], huge_pages.HugePages(-1, 100 << 21), huge_pages.HugePages._make
    monkeypatch.setattr(huge_pages, "_SECONDS_FOR_SMALL_PAGES", float("inf"))
    monkeypatch.setattr(pages, "_make", lambda number: asked.append(number) or make(pages, number))
    with pages.for_writing(0, 100 << 21):
        assert len(asked) == huge_pages._PATIENCE


def test_damage_leaves_nothing_in_memory(in_memory):
    archive = bytearray(compress(TEXT, codec="pack2"))
    archive[len(archive) * 9 // 10] ^= 1
    (in_memory / "x.dnx").write_bytes(archive)
    with pytest.raises(dnafmt.DamagedError):
        dnafmt.decompress(in_memory / "x.dnx", in_memory / "x.fa")
    assert os.listdir(in_memory) == ["x.dnx"]


@pytest.mark.parametrize("job", ["compress", "decompress"])
def test_write_back_starts_early_and_the_sync_still_comes_before_the_name(
    tmp_path, job, monkeypatch
):
    events, start, sync, out = [], write_back._sync_file_range(), os.fsync, tmp_path / "out"
    (tmp_path / "in").write_bytes(TEXT if job == "compress" else compress(TEXT))

    def starting(*arguments):
        events.append(("start", start(*arguments)))

    monkeypatch.setattr(write_back, "_STEP", 500_000)
    monkeypatch.setattr(write_back, "_sync_file_range", lambda: starting)
    monkeypatch.setattr(os, "fsync", lambda fd: events.append(("sync", out.exists())) or sync(fd))
    options = {"codec": "pack2"} if job == "compress" else {}
    getattr(dnafmt, job)(tmp_path / "in", out, threads=1, **options)
    assert events == [("start", 0)] * 3 + [("sync", False), ("sync", True)]
