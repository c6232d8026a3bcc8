"""An archive whose checksums are sound, but which does not decode, is not called damaged."""

import io
import json
from pathlib import Path
from unittest import mock

import pytest

import dnafmt
from dnafmt.container import bundle
from dnafmt.container.packed_lists import pack_bytes
from tests.support.clusters import Measuring
from tests.support.fasta import Pipe, bases, compress, fasta

TEXT = fasta({"a": bases(40_000)})


def written_wrongly(**options):
    with mock.patch("dnafmt.writing.chunk_encoder.text_checksum", return_value=0):
        return compress(TEXT, chunk_size=4000, **options)


def with_damage(archive, at):
    return archive[:at] + bytes([archive[at] ^ 1]) + archive[at + 1 :]


def verdict(archive, file=io.BytesIO, **options):
    with pytest.raises(dnafmt.DamagedError) as caught:
        dnafmt.verify(file(archive), **options)
    return caught.value


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("way", [{}, {"threads": 1}, {"file": Pipe}, {"executor": Measuring()}])
def test_verify_tells_the_two_apart(profile, way):
    archive = written_wrongly(profile=profile)
    error = verdict(archive, **way)
    assert (error.has_sound_checksums, error.is_repairable) == (True, False)
    assert "every checksum is sound" in str(error)
    assert bool(error.losses) == ("file" not in way)
    # Damage anywhere, even after the first fault, means that the file is not as it was written.
    for at in range(100, len(archive), len(archive) // 7):
        assert not verdict(with_damage(archive, at), **way).has_sound_checksums
    assert not verdict(archive[:-1], **way).has_sound_checksums


@pytest.mark.parametrize("parity", [0, 3])
def test_the_commands_say_so_and_blame_no_storage(parity, run):
    Path("x.dnx").write_bytes(written_wrongly(parity=parity))
    for outcome in (run("verify", "x.dnx"), run("repair", "x.dnx")):
        assert (outcome.code, "This is a bug in dnafmt" in outcome.err) == (1, True)
        assert not any(word in outcome.err for word in ("damage", "disk", "parity", "recover"))
    assert not Path("x.repaired.dnx").exists()
    assert json.loads(run("verify", "--json", "x.dnx").out)["sound_checksums"] is True


def test_repair_mends_real_damage_and_says_what_is_left(tmp_path):
    archive = written_wrongly(parity=3)
    with pytest.warns(dnafmt.DnxWarning, match="a fault of another kind"):
        assert dnafmt.repair(io.BytesIO(with_damage(archive, 500)), tmp_path / "x.dnx")
    assert (tmp_path / "x.dnx").read_bytes() == archive


def test_a_bundle_that_was_written_wrongly(tmp_path):
    def cut_short(plain):
        return pack_bytes(plain[:-3])

    with mock.patch.multiple(bundle, pack_bytes=cut_short, check_bundle=mock.DEFAULT):
        archive = compress(TEXT, profile="small", parity=3)
    assert verdict(archive).has_sound_checksums
    with pytest.raises(dnafmt.DamagedError, match="every checksum is sound"):
        dnafmt.repair(io.BytesIO(archive), tmp_path / "x.dnx")


def test_a_disk_that_errs_once_is_not_taken_for_a_bug():
    class ErringOnce(io.BytesIO):
        has_erred = False

        def readinto(self, out):
            count = super().readinto(out)
            if 1000 < count < 2000 and not self.has_erred:  # a chunk's body
                self.has_erred, out[0] = True, out[0] ^ 1
            return count

    assert not verdict(compress(TEXT, chunk_size=6000), ErringOnce).has_sound_checksums


def test_losses_are_listed_only_if_the_cap_has_room_for_that():
    archive = with_damage(compress(TEXT), 5000)
    error = verdict(archive, memory=60 * 10**6)
    assert (error.losses, "to list what is lost, raise --memory" in str(error)) == ((), True)
    assert verdict(archive, memory=120 * 10**6).losses
