import errno
import io
import json
import random
import sys
from pathlib import Path

import pytest

import dnafmt
from dnafmt.codecs.general.stored import Stored
from dnafmt.parity import parity_sink, reed_solomon
from dnafmt.parity.group_search import find_groups
from dnafmt.parity.groups import SECTOR, plan_group
from dnafmt.storage.places import open_source
from dnafmt.tracks.model import Kind
from dnafmt.tracks.profiles import FAST
from tests.support.fasta import ROOT, bases, compress, fasta
from tests.support.growing import append, grow

LETTERS = bytes(b"ACGT"[n % 4] for n in range(256))


def genome(count, seed=0):
    return b">g%d\n%s\n" % (seed, random.Random(seed).randbytes(count).translate(LETTERS))


TEXT = genome(7_980_000)
PLAIN, ARCHIVE = compress(TEXT), compress(TEXT, parity=3)


def spoilt(archive, starts, size=SECTOR, fill=bytes):
    damaged = bytearray(archive)
    for at in starts:
        damaged[at : at + size] = fill(len(damaged[at : at + size]))
    return bytes(damaged)


def repaired(damaged):
    out = io.BytesIO()
    dnafmt.repair(io.BytesIO(damaged), out)
    return out.getvalue()


def text_of(archive):
    out = io.BytesIO()
    dnafmt.decompress(io.BytesIO(archive), out)
    return out.getvalue()


def groups_of(archive):
    return [found.group for found in find_groups(open_source(io.BytesIO(archive)))]


def verdict(damaged):
    with pytest.raises(dnafmt.DamagedError) as caught:
        dnafmt.verify(io.BytesIO(damaged))
    return caught.value


def seams(archive):
    """The sectors at which each group begins and ends, and its parity too."""
    edges = [(g.start, g.frame_offset(0), g.end - g.back, g.end - 1) for g in groups_of(archive)]
    return sorted({at // SECTOR * SECTOR for group in edges for at in group})


def check_promise(archive, rounds=6):
    """Four sectors anywhere, and five in a row, with the ends and the seams among them."""
    rng, sectors, edges = random.Random(0), range(0, len(archive), SECTOR), seams(archive)
    cases = [[0, sectors[-1], *rng.sample(sectors, 2)], sectors[:5], sectors[-5:]]
    cases += [rng.sample(edges + rng.sample(sectors, 3), 4) for _ in range(rounds)]
    cases += [sectors[max(at // SECTOR - 2, 0) :][:5] for at in edges]
    for number, starts in enumerate(cases):
        assert repaired(spoilt(archive, starts, fill=(bytes, rng.randbytes)[number % 2])) == archive
    for size in (1, 55, 56, 57, 5 * SECTOR):
        assert repaired(archive[:-size]) == archive


def test_three_percent_grows_two_megabytes_by_under_four():
    assert 1_990_000 < len(PLAIN) < 2_000_000
    assert 1.03 < len(ARCHIVE) / len(PLAIN) <= 1.04
    assert (ARCHIVE[:20], text_of(ARCHIVE)) == (PLAIN[:20], TEXT)  # still version 1
    with dnafmt.Archive(io.BytesIO(ARCHIVE)) as archive:
        assert archive.fetch("g0", 5_000_000, 5_000_050).encode() == TEXT[5_000_004:5_000_054]


def test_two_megabytes_survive_four_sectors_or_five_in_a_row():
    check_promise(ARCHIVE)


@pytest.mark.parametrize("size", [100, 5000, 90_000, 10**6, 2 * 10**6, 1 << 21, 16 * 10**6, 10**8])
@pytest.mark.parametrize("back", [156, 9000])
def test_no_choice_of_sectors_takes_more_from_a_stripe_than_it_can_spare(size, back):
    """By counting, over every choice: the tests above can only sample."""
    group = plan_group(777, size, back, 3)
    assert group.stripes * group.width * group.shard_size >= size + back
    for stripe in {0, group.stripes // 2, group.stripes - 1}:
        extents = [list(group.in_file(range(n, n + 1))) for n in group.shards_of(stripe)]
        extents += [[(group.frame_offset(n), group.frame_size)] for n in group.frames_of(stripe)]
        taken = [set() for _ in range(group.end // SECTOR + 1)]
        for shard, places in enumerate(extents):
            for at, count in places:
                for sector in range(at // SECTOR, (at + count - 1) // SECTOR + 1):
                    taken[sector].add(shard)
        assert sum(sorted(map(len, taken))[-4:]) <= group.spares
        burst = max(5, size * 5 // (2 * 10**6))
        runs = (set().union(*taken[at : at + burst]) for at in range(len(taken)))
        assert max(map(len, runs)) <= group.spares


def test_a_larger_archive_survives_a_burst_in_proportion():
    archive = compress(random.Random(0).randbytes(20_000_000), parity=3)
    assert len(archive) < 20_000_000 * 1.033
    for start in (0, groups_of(archive)[0].front - 25 * SECTOR, len(archive) - 50 * SECTOR):
        assert repaired(spoilt(archive, [start], 50 * SECTOR)) == archive


@pytest.mark.parametrize("text", [b"", b">a\nACGT\n", TEXT[:300_000]], ids=len)
@pytest.mark.parametrize("options", [{"parity": 3}, {"parity": 100, "profile": "small"}], ids=str)
def test_a_small_archive_survives_as_much(text, options):
    archive = compress(text, **options)
    assert text_of(archive) == text
    check_promise(archive)


@pytest.mark.parametrize("percent", [1, 2, 10, 50])
def test_the_percentage_is_what_is_added(percent):
    archive = compress(TEXT, parity=percent)
    assert percent <= 100 * (len(archive) / len(PLAIN) - 1) <= 1.3 * percent
    assert repaired(spoilt(archive, [0])) == archive


def test_a_long_archive_has_several_groups_whatever_the_writes(monkeypatch):
    monkeypatch.setattr(parity_sink, "GROUP_SIZE", 100_000)
    text, out = TEXT[:1_000_000], io.BytesIO()
    with dnafmt.open(out, "w", parity=3, chunk_size=50_000) as file:
        file.writelines(text[at : at + 7777] for at in range(0, len(text), 7777))
    archive = out.getvalue()
    assert archive == compress(text, parity=3, chunk_size=50_000)
    assert (len(groups_of(archive)), text_of(archive)) == (3, text)
    check_promise(archive)
    assert verdict(archive[: groups_of(archive)[1].end]).is_repairable is False


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("is_in_place", [False, True])
def test_an_append_keeps_the_parity(tmp_path, request, profile, is_in_place):
    if is_in_place:
        request.getfixturevalue("in_place")
    path, texts = tmp_path / "x.dnx", [genome(100_000, seed) for seed in range(3)]
    for number, text in enumerate(texts):
        parity = None if number else 3
        dnafmt.compress(
            io.BytesIO(text), path, profile, append=True, member=f"{number}.fa", parity=parity
        )
    check_promise(path.read_bytes())
    assert (len(groups_of(path.read_bytes())) > 1) == is_in_place
    with dnafmt.open(path, member="2.fa") as file:
        assert file.read() == texts[2]


def test_an_append_in_place_adds_parity_only_for_itself(tmp_path):
    path = tmp_path / "x.dnx"
    dnafmt.compress(io.BytesIO(random.Random(0).randbytes(5 << 20)), path, member="a", parity=3)
    append(path, 0)  # which makes it version 2
    before = path.read_bytes()
    append(path, 1)
    after = path.read_bytes()
    assert (after[: len(before) - 52], len(after) - len(before) < 61_000) == (before[:-52], True)
    assert repaired(spoilt(after, [0, len(before) - 2000, len(after) - 99])) == after


@pytest.fixture
def grown(tmp_path, in_place):
    """An archive before and after an append in place."""
    grow(tmp_path / "x.dnx", 3, parity=3)
    before = (tmp_path / "x.dnx").read_bytes()
    append(tmp_path / "x.dnx", 3)
    return before, (tmp_path / "x.dnx").read_bytes()


def test_the_byte_that_an_append_changes_is_restored_too(grown):
    before, after = grown
    for at, value in [(len(before) - 52, 4), (len(before) - 52, 0), (len(after) - 52, 0)]:
        damaged = spoilt(after, [at], 1, lambda _, value=value: bytes([value]))
        assert repaired(damaged) == after
        assert value == 4 or verdict(damaged).is_repairable  # of a live one, `verify` only warns


def test_an_append_that_is_cut_off_is_not_passed_over(grown):
    before, after = grown
    for size in (-40, 0, 3, 40, 500):
        assert verdict(after[: len(before) + size]).is_repairable is False


def test_an_unfinished_append_stays_undone(grown):
    before, after = grown
    added = after[len(before) :]
    for left in (added[:3], added[:9000], added + added[:40]):
        assert repaired(spoilt(before, [0]) + left) == before


def test_archives_joined_in_a_store_are_repaired(tmp_path, in_place, monkeypatch):
    place = "memory://parity/x.dnx"
    grow(place, 4, parity=3)
    with open_source(place) as source:
        archive = bytes(source.read(0, source.size))
    assert len(groups_of(archive)) > 1
    check_promise(archive, rounds=2)


def test_an_append_can_add_parity_or_drop_it(tmp_path):
    path = tmp_path / "x.dnx"
    for name, parity in [("a", None), ("b", 3), ("c", 0)]:
        dnafmt.compress(
            io.BytesIO(TEXT[:9000]), path, "small", append=True, member=name, parity=parity
        )
        assert bool(groups_of(path.read_bytes())) == bool(parity)
        if parity:
            check_promise(path.read_bytes())


def test_the_commands_work_through_pipes(run):
    text = fasta({"a": bases(50_000)})
    archive = run("compress", "-", "--parity", "3", stdin=text).out
    assert run("decompress", "-", stdin=archive).out == text
    assert run("repair", "-", stdin=spoilt(archive, [0])[:-99]).out == archive


def test_verify_says_whether_it_can_be_repaired(run):
    Path("x.dnx").write_bytes(spoilt(ARCHIVE, [0, len(ARCHIVE) - SECTOR]))
    assert "it can be repaired" in run("verify", "x.dnx").err
    assert json.loads(run("verify", "--json", "x.dnx").out)["repairable"] is True
    assert run("repair", "x.dnx").code == 0
    assert Path("x.repaired.dnx").read_bytes() == ARCHIVE
    assert b"nothing was damaged" in run("repair", "x.repaired.dnx", "-o", "copy.dnx").out
    for damaged in (spoilt(ARCHIVE, [500_000], 30 * SECTOR), spoilt(PLAIN, [0])):
        Path("y.dnx").write_bytes(damaged)
        assert "cannot be repaired" in run("verify", "y.dnx").err
        outcome = run("repair", "y.dnx", "-o", "out.dnx")
        assert (outcome.code, "dnafmt recover" in outcome.err) == (1, True)
        assert not Path("out.dnx").exists()


def test_damage_to_the_parity_alone_is_seen_and_repaired():
    (group,) = groups_of(ARCHIVE)
    damaged = spoilt(ARCHIVE, map(group.frame_offset, group.frames_of(0)), 9)
    error = verdict(damaged)
    assert (error.losses, error.is_repairable, repaired(damaged)) == ([], True, ARCHIVE)
    # Nothing is left to say which shard of that stripe is bad, but the repair must not pass it.
    assert verdict(spoilt(damaged, [30], 4)).is_repairable is False


def test_what_follows_the_footer_is_not_thrown_away():
    with pytest.raises(dnafmt.DamagedError, match="what follows byte"):
        repaired(ARCHIVE + PLAIN)


def test_the_parity_of_an_archive_stored_within_is_not_taken(monkeypatch):
    monkeypatch.setitem(FAST.candidates, Kind.TEXT, [Stored()])
    outer = compress(random.Random(0).randbytes(5000) + ARCHIVE)
    assert ARCHIVE[-30_000:] in outer
    assert groups_of(outer) == []


def test_recover_mends_what_it_can_and_saves_the_rest(tmp_path):
    (group,) = groups_of(ARCHIVE)
    beyond = [n * group.shard_size + 9 for n in group.shards_of(1)[50:58]]
    damaged = spoilt(spoilt(ARCHIVE, beyond, 1, lambda _: b"?"), [0], 2000)
    files, losses = dnafmt.recover(io.BytesIO(damaged), tmp_path)
    assert (tmp_path / files[0]).read_bytes() == TEXT[: losses[0].start]
    assert sum(loss.end - loss.start for loss in losses) == 8 * 4 * SECTOR


class FailingDisk(io.BytesIO):
    def _check(self, size):
        if self.tell() < 101 * SECTOR and self.tell() + size > 100 * SECTOR:
            raise OSError(errno.EIO, "Input/output error")

    def read(self, size):
        self._check(size)
        return super().read(size)

    def readinto(self, out):
        self._check(len(out))
        return super().readinto(out)


def test_a_sector_that_the_disk_cannot_read_is_damage_like_any_other(tmp_path):
    with pytest.raises(dnafmt.DamagedError, match="Input/output") as caught:
        dnafmt.verify(FailingDisk(ARCHIVE))
    assert caught.value.is_repairable
    dnafmt.repair(FailingDisk(ARCHIVE), tmp_path / "x.dnx")
    assert (tmp_path / "x.dnx").read_bytes() == ARCHIVE
    _, (loss,) = dnafmt.recover(FailingDisk(PLAIN), tmp_path)
    assert loss.end - loss.start <= 2 * 4 * SECTOR


@pytest.mark.parametrize("percent", [-1, 101, 2.5, "3"])
def test_a_percentage_out_of_range_is_refused(percent):
    with pytest.raises(ValueError, match="from 0 to 100"):
        compress(b"", parity=percent)


def test_without_the_library_only_writing_and_repairing_fail(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pyeclib.ec_iface", None)
    reed_solomon._driver.cache_clear()
    damaged = spoilt(ARCHIVE, [100 * SECTOR])
    for call in (lambda: compress(b"", parity=3), lambda: repaired(damaged)):
        with pytest.raises(dnafmt.UnsupportedError, match=r"dnafmt\[repair\]"):
            call()
    assert (text_of(ARCHIVE), verdict(damaged).is_repairable) == (TEXT, None)
    with pytest.warns(dnafmt.DnxWarning, match="parity is not used"):
        assert len(dnafmt.recover(io.BytesIO(damaged), tmp_path).files) == 2


def test_the_vector_is_repaired():
    damaged = (ROOT / "spec/vectors/invalid/parity-page-checksum.dnx").read_bytes()
    assert repaired(damaged) == (ROOT / "spec/vectors/valid/parity.dnx").read_bytes() != damaged


def test_the_code_is_the_one_that_the_specification_gives():
    def times(a, b):
        product = 0
        for bit in range(8):
            product ^= a * (b >> bit & 1)
            a = a << 1 ^ 0x11D * (a >> 7)
        return product

    data, inverse = random.Random(0).randbytes(20), {}
    for a in range(1, 16):
        inverse[a] = next(b for b in range(256) if times(a, b) == 1)
    expected = [0, 0, 0]
    for i in range(3):
        for j in range(5):
            expected[i] ^= int.from_bytes(
                bytes(times(inverse[5 + i ^ j], x) for x in data[4 * j :][:4])
            )
    assert list(map(int.from_bytes, reed_solomon.spares_for(data, 5, 3))) == expected


def test_a_library_that_allows_few_shards_is_refused_before_any_work(monkeypatch):
    from pyeclib import ec_iface

    def old_driver(k, m, **options):
        if k + m > 32:
            raise ec_iface.ECInvalidParameter("invalid arguments")
        return driver(k=k, m=m, **options)

    driver, source = ec_iface.ECDriver, io.BytesIO(TEXT)
    monkeypatch.setattr(ec_iface, "ECDriver", old_driver)
    reed_solomon._driver.cache_clear()
    with pytest.raises(dnafmt.UnsupportedError, match=r"liberasurecode 1\.8 or later"):
        dnafmt.compress(source, io.BytesIO(), parity=3)
    assert source.tell() == 0
    assert text_of(compress(TEXT, parity=100)) == TEXT  # which takes just 32


def test_info_shows_parity_and_unpacking_says_when_it_is_dropped(run, genome):
    run("compress", genome.fasta, "--parity", 4, "-o", "x.dnx")
    assert b"parity   4%" in run("info", "x.dnx").out
    assert b'"parity": 4' in run("info", "x.dnx", "--json").out
    again = "compress", "x.dnx", "--unpack", "-f", "-o", "y.dnx"
    assert "--parity 4" in run(*again).err
    assert b"parity" not in run("info", "y.dnx").out
    assert run(*again, "--parity", 0) == run(*again, "--parity", 4) == (0, b"", "")
