"""An append that names no profile uses the archive's own."""

import io
from itertools import product
from pathlib import Path

import pytest

import dnafmt
from dnafmt.storage.places import open_source
from dnafmt.writing.old_archives import old_archive
from dnafmt.writing.old_archives.old_archive import OldArchive
from tests.support.fasta import ROOT, compress, fasta, mutated
from tests.support.growing import append, grow
from tests.support.references import read_pairs

GENOME = "".join((ROOT / "examples/lambda.fa").read_text().splitlines()[1:])  # max gains on it
NEW = fasta({"b": mutated(GENOME, 0.01, 1)})
TEXTS = {"genome": fasta({"a": GENOME}), "reads": read_pairs(GENOME)[0]}


def profile_of(data):
    return OldArchive(open_source(io.BytesIO(data))).coding.profile


def by_command(run, **options):
    Path("new.fa").write_bytes(NEW)
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    assert run("compress", "new.fa", "--append", "-o", "x.dnx", *flags) == (0, b"", "")


def by_function(_run, **options):
    dnafmt.compress(io.BytesIO(NEW), "x.dnx", append=True, member="new.fa", **options)


def by_file(_run, **options):
    with dnafmt.open("x.dnx", "ab", member="new.fa", **options) as file:
        file.write(NEW)


@pytest.mark.parametrize("add", [by_command, by_function, by_file])
@pytest.mark.parametrize(
    ("kind", "profile"),
    [*product(TEXTS, ["fast", "small"]), ("genome", "max")],  # on those reads, max gains nothing
)
def test_the_archive_is_as_if_its_profile_had_been_named(run, add, profile, kind):
    old = compress(TEXTS[kind], profile=profile)

    def result(**options):
        Path("x.dnx").write_bytes(old)
        add(run, **options)
        return Path("x.dnx").read_bytes()

    assert result() == result(profile=profile)
    assert (result() == result(profile="fast")) == (profile == "fast")
    assert result(codec="bind") == result(profile="fast", codec="bind")


@pytest.mark.parametrize(
    ("options", "profile"),
    [
        ({"profile": "max"}, "max"),
        ({"codec": "mix"}, "fast"),
        ({"codec": "lzma"}, "fast"),
        ({"codec": "comrad"}, "fast"),
        ({"profile": "small", "codec": "repeats"}, "small"),  # as release 0.1.0 wrote `small`
    ],
)
def test_a_chosen_codec_is_not_taken_for_a_profile(options, profile):
    assert profile_of(compress(TEXTS["genome"], **options)) == profile


def test_text_without_bases_shows_its_profile_too():
    assert profile_of(compress(b"Just words.\n", profile="small")) == "small"


def test_replacing_the_only_member_keeps_the_profile(tmp_path):
    path = tmp_path / "x.dnx"
    path.write_bytes(compress(TEXTS["genome"], member="a", profile="max"))
    dnafmt.compress(io.BytesIO(NEW), path, append=True, replace=True, member="a")
    assert profile_of(path.read_bytes()) == "max"


@pytest.mark.usefixtures("in_place")
def test_an_archive_that_grows_in_place_has_its_strongest_profile(tmp_path):
    grow(path := tmp_path / "x.dnx", 4)
    assert (dnafmt.info(path).version, profile_of(path.read_bytes())) == (2, "fast")
    append(path, 4, 20_000, profile="small")
    assert profile_of(path.read_bytes()) == "small"


def test_a_short_archive_of_fast_may_be_of_version_2(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(old_archive, "SMALLEST_GROWN", 0)
        grow(path := tmp_path / "x.dnx", 3)
    assert (dnafmt.info(path).version, profile_of(path.read_bytes())) == (2, "fast")


def test_options_that_only_fast_can_meet_still_work(tmp_path):
    path = tmp_path / "x.dnx"
    path.write_bytes(compress(TEXTS["genome"], member="a", profile="small"))
    options = {"member": "b", "memory": 200_000_000, "chunk_size": 4 << 20}
    with pytest.warns(dnafmt.DnxWarning, match="uses fast, and not its own small, as the memory"):
        dnafmt.compress(io.BytesIO(NEW), path, append=True, **options)
    assert dnafmt.Archive(path).members == ["a", "b"]
