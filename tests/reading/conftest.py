import pytest


@pytest.fixture
def faulty_packing(monkeypatch):
    """`fast` writes its packed bases backwards, under sound page checksums."""
    monkeypatch.setattr(
        "dnafmt.tracks.text_to_tracks.pack_or_compress",
        lambda track: track._replace(payloads=[bytes(track.payloads[0])[::-1]]),
    )
