"""One slow reader of `serve` or `mount` holds up no other."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.server.front_page import front_page
from dnafmt.bridges.stored_files import open_files
from dnafmt.reading.chunk_decoder import StoredChunk
from tests.support.families import archive_from
from tests.support.fasta import bases, fasta
from tests.support.programs import PATIENCE

TEXTS = {name: fasta({name: bases(40_000, seed)}) for seed, name in enumerate(("slow", "other"))}


@pytest.mark.parametrize("stuck_from", [0, 15_000])  # a reader's own chunk, or those read ahead
def test_others_are_answered_while_a_chunk_takes_long(stuck_from, monkeypatch, tmp_path):
    texts = {f"{number}{name}": text for number, (name, text) in enumerate(TEXTS.items())}
    archive, decode = archive_from(tmp_path / "x.dnx", texts, chunk_size=3000), StoredChunk.decode
    is_stuck, may_go_on = threading.Event(), threading.Event()

    def slowly(chunk, out):
        if stuck_from <= chunk.head.text_offset < len(TEXTS["slow"]):
            is_stuck.set()
            may_go_on.wait()
        return decode(chunk, out)

    monkeypatch.setattr(StoredChunk, "decode", slowly)
    with open_files([("x", archive)], None, 2) as files, ThreadPoolExecutor(4) as clients:
        try:
            slow = [clients.submit(files[0].read, 0, 50_000) for _ in range(2)]
            assert is_stuck.wait(PATIENCE)
            assert clients.submit(files[1].read, 0, 50_000).result(PATIENCE) == TEXTS["other"]
            assert "1other" in clients.submit(front_page, Catalog(files), "", {}).result(PATIENCE)
        finally:
            may_go_on.set()
        assert [each.result(PATIENCE) for each in slow] == [TEXTS["slow"]] * 2
