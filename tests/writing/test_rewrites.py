"""An archive may be the only copy, so what is coded again is decoded before it is replaced."""

import io

import pytest

import dnafmt
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner
from dnafmt.codecs.bases.paths.path_stage import PathStage
from dnafmt.container import bundle
from dnafmt.tracks import text_to_tracks
from dnafmt.writing.old_archives import old_archive
from spec import decoder
from tests.support.clusters import Measuring
from tests.support.families import archive_from, assert_holds, index_of
from tests.support.fasta import bases, compress, fasta, mutated
from tools.forge import frames_of

GENOME = bases(9000, 1)
TEXTS = {f"{n}.fa": fasta({f"x{n}": mutated(GENOME, 0.01, n)}) for n in range(3)}
NEW = fasta({"new": mutated(GENOME, 0.01, 9)})


def break_splitting(monkeypatch):
    """No codec's own check can see this, since it is given the wrong bases."""
    sound = text_to_tracks._reduce_to_bases

    def broken(letters, *, packs):
        letters[0] = ord("A" if letters[0] != ord("A") else "C")
        return sound(letters, packs=packs)

    monkeypatch.setattr(text_to_tracks, "_reduce_to_bases", broken)


def append(archive, name="new.fa", text=NEW, profile="small", **options):
    dnafmt.compress(io.BytesIO(text), archive, profile, append=True, member=name, **options)


def assert_refused(archive, change):
    before = archive.read_bytes()
    with pytest.raises(dnafmt.DamagedError, match=r"failed (its|their) check"):
        change()
    assert archive.read_bytes() == before


@pytest.mark.parametrize(
    "options", [{"profile": "small"}, {"codec": "repeats"}, {"codec": "comrad"}]
)
def test_removing_and_replacing(options, monkeypatch, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS, **options)
    break_splitting(monkeypatch)
    assert_refused(archive, lambda: dnafmt.remove(archive, "1.fa"))
    assert_refused(archive, lambda: append(archive, "1.fa", replace=True))


def test_merging(monkeypatch, tmp_path):
    one = archive_from(tmp_path / "one.dnx", TEXTS, codec="repeats")
    other = archive_from(tmp_path / "other.dnx", {"new.fa": NEW}, codec="repeats")
    (output := tmp_path / "x.dnx").write_bytes(b"an earlier one")
    break_splitting(monkeypatch)
    assert_refused(output, lambda: dnafmt.merge([one, other], output))
    with pytest.raises(ValueError, match="the output is the input"):
        dnafmt.merge([one, other], one)


def test_an_append_that_leaves_a_pool_behind(monkeypatch, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS, codec="repeats")
    break_splitting(monkeypatch)
    assert_refused(archive, lambda: append(archive))


def test_an_append_that_joins_earlier_ones(monkeypatch, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS, profile="small")
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    append(archive, "in place.fa")
    break_splitting(monkeypatch)
    assert_refused(archive, lambda: append(archive))


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_an_append_that_carries_a_text_on(profile, monkeypatch, tmp_path):
    (archive := tmp_path / "x.dnx").write_bytes(compress(TEXTS["0.fa"], profile=profile))

    def carry_on():
        with dnafmt.open(archive, "ab", profile=profile) as file:
            file.write(NEW)

    break_splitting(monkeypatch)
    assert_refused(archive, carry_on)


def test_an_append_that_takes_the_backbone_back_wrongly(monkeypatch, tmp_path):
    archive, sound = archive_from(tmp_path / "x.dnx", TEXTS, profile="small"), Aligner.adopt

    def broken(aligner, start, end, packed):
        sound(aligner, start, end, packed if start else bytes([packed[0] ^ 1]) + packed[1:])

    monkeypatch.setattr(Aligner, "adopt", broken)
    assert_refused(archive, lambda: append(archive))


def test_an_append_that_takes_the_paths_back_wrongly(monkeypatch, tmp_path):
    archive, sound = (
        archive_from(tmp_path / "x.dnx", TEXTS, profile="small"),
        PathStage._reopen_batch,
    )

    def broken(stage, family_frames):
        is_open = sound(stage, family_frames)
        stage._variant_blocks[0].reverse()
        return is_open

    monkeypatch.setattr(PathStage, "_reopen_batch", broken)
    assert_refused(archive, lambda: append(archive))


@pytest.mark.parametrize("removed", ["1.fa", "notes"])  # the others are coded again, or copied
def test_a_bundle_that_holds_other_chunks(removed, monkeypatch, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS | {"notes": b"Words."}, profile="small")
    sound = bundle.pack_bundle
    monkeypatch.setattr(
        bundle, "pack_bundle", lambda at, chunks, rest: sound(at, chunks[::-1], rest)
    )
    assert_refused(archive, lambda: dnafmt.remove(archive, removed))
    assert_refused(archive, lambda: append(archive))


def test_a_pool_takes_an_append_from_other_processes(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS, codec="repeats")
    append(archive, profile="fast", codec="repeats", executor=Measuring())
    assert_holds(archive, TEXTS | {"new.fa": NEW})


def test_copying_alone_needs_no_room_for_an_encoder(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS)
    dnafmt.remove(archive, "1.fa", memory=80 * 10**6)
    assert_holds(archive, {name: TEXTS[name] for name in ("0.fa", "2.fa")})


@pytest.fixture
def with_many_members(monkeypatch):
    monkeypatch.setattr(old_archive, "MANY_MEMBERS", len(TEXTS))
    monkeypatch.setattr(old_archive, "_WASTE_PER_MEMBER", 1000)


@pytest.mark.usefixtures("with_many_members")
def test_a_small_archive_of_many_members_grows_in_place_until_that_wastes_too_much(tmp_path):
    archive, texts, parts = (
        archive_from(tmp_path / "x.dnx", TEXTS, profile="small"),
        dict(TEXTS),
        [],
    )
    for number in range(60):
        texts[f"new{number}"] = NEW
        append(archive, f"new{number}")
        parts.append(len(index_of(archive).parts))
        if parts[-1] == 1:
            break
    assert parts[0] == 2
    assert_holds(archive, texts)


@pytest.mark.usefixtures("with_many_members")
@pytest.mark.parametrize(
    ("codec", "profile"), [(None, "fast"), (None, "small"), ("repeats", "fast")]
)
def test_many_members_of_version_1_are_copied_unread(codec, profile, monkeypatch, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS, codec=codec)
    old = frames_of(archive.read_bytes())[:-2]
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    monkeypatch.setattr("dnafmt.writing.old_archives.appending.OldMembers", None)
    append(archive, profile=profile, codec=codec)
    assert frames_of(archive.read_bytes())[: len(old)] == old
    assert_holds(archive, TEXTS | {"new.fa": NEW})
    with pytest.raises(ValueError, match="already a member"):
        append(archive, "0.fa")
    with dnafmt.Archive(archive) as opened:
        assert opened.fetch("x1") == mutated(GENOME, 0.01, 1)
    assert decoder.decode(archive.read_bytes()) == b"".join(TEXTS.values()) + NEW
