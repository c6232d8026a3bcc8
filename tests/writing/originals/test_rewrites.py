"""Originals survive whatever writes an archive again, or adds to it."""

import gzip
import hashlib
import io

import pytest

import dnafmt
from dnafmt.container.index import FOOTER_SIZE
from dnafmt.writing.old_archives import old_archive
from tests.support.fasta import decompress
from tests.support.originals import (
    GENOME,
    MATES,
    RUN,
    TEXTS,
    extracted,
    from_pipe,
    gzipped,
    recipe_frames,
)
from tests.support.reads import write_files

pytestmark = pytest.mark.usefixtures("small_pieces")


@pytest.fixture(params=["fast", "small"])
def archive(request, tmp_path):
    write_files(tmp_path / "run", RUN)
    dnafmt.compress(tmp_path / "run", tmp_path / "run.dnx", request.param, exact=True)
    return tmp_path / "run.dnx"


def append(archive, files, **options):
    paths = write_files(archive.parent / "new", files)
    dnafmt.compress(paths, archive, append=True, **options)


def without(*names):
    return {name: data for name, data in RUN.items() if name not in names}


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("way", ["anew", "in place", "upgraded"])
def test_an_archive_of_an_earlier_version_takes_originals(profile, way, tmp_path, monkeypatch):
    if way != "anew":
        monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
        monkeypatch.setattr(old_archive, "MOST_WASTE", 9)
        monkeypatch.setattr(old_archive, "MANY_MEMBERS", 1 if way == "upgraded" else 99)
    path, files = tmp_path / "x.dnx", {"0.fa": GENOME}
    append(path, files, profile=profile)
    assert dnafmt.info(path).version < 3
    for name, data in [*RUN.items(), *((f"z{n}.gz", gzipped(b"%d" % n)) for n in range(6))]:
        before = path.read_bytes()
        append(path, {name: data}, exact=True)
        files[name] = data
        if way == "in place" and dnafmt.info(io.BytesIO(before)).version > 1:
            assert path.read_bytes().startswith(before[:-FOOTER_SIZE])
    assert extracted(path) == files
    assert from_pipe(path.read_bytes()) == b"".join(files.values())
    assert decompress(path.read_bytes(), member=["0.fa", "z4"]) == GENOME + files["z4.gz"]


def test_an_unfinished_append_is_left_out_after_a_header_of_version_1(in_place, tmp_path):
    files = {"0.fa": GENOME, "1.gz": gzipped(GENOME)}
    append(path := tmp_path / "x.dnx", files, exact=True)
    before = path.read_bytes()
    append(path, {"2.gz": gzipped(GENOME)}, exact=True)
    path.write_bytes(before + path.read_bytes()[len(before) : -100])
    assert before[8] == 1
    with pytest.warns(dnafmt.DnxWarning, match="had not finished"):
        assert extracted(path) == files


def test_a_plain_append_keeps_them(archive):
    with pytest.warns(dnafmt.DnxWarning, match="only the text is stored"):
        append(archive, {"z.fa.gz": gzipped(GENOME)})
    assert extracted(archive) == RUN | {"z.fa": GENOME}


@pytest.mark.parametrize("grows", [False, True])
def test_no_member_may_take_an_original_s_name(archive, grows, request):
    if grows:
        request.getfixturevalue("in_place")
    before = archive.read_bytes()
    with pytest.raises(ValueError, match=r"already a member named 'A_1\.fq\.gz'"):
        append(archive, {"A_1.fq.gz": b"text"}, raw=True)
    assert archive.read_bytes() == before


def test_a_single_file_keeps_its_name_as_a_member_and_takes_no_more_text(tmp_path):
    for name, stem in (("A_1.fq.gz", "a"), ("empty.gz", "e")):
        [path] = write_files(tmp_path / "run", {name: RUN[name]})
        dnafmt.compress(path, tmp_path / f"{stem}.dnx", exact=True)
    dnafmt.merge([tmp_path / "a.dnx", tmp_path / "e.dnx"], merged := tmp_path / "m.dnx")
    assert dnafmt.Archive(merged).members == ["a", "e"]
    with pytest.raises(ValueError, match="more text would spoil"):
        dnafmt.open(tmp_path / "e.dnx", "ab").close()
    append(tmp_path / "e.dnx", {"A_1.fq.gz": RUN["A_1.fq.gz"]}, exact=True)
    expected = {name: RUN[name] for name in ("A_1.fq.gz", "empty.gz")}
    assert extracted(merged) == extracted(tmp_path / "e.dnx") == expected


def test_merge_keeps_them_and_takes_nothing_of_those_left_out(archive, tmp_path):
    dnafmt.merge([archive], moved := tmp_path / "moved.dnx", folders=True)
    assert extracted(moved) == {f"run/{name}": data for name, data in RUN.items()}
    dnafmt.merge([archive], part := tmp_path / "part.dnx", members=["A_2*", "B*"])
    assert extracted(part) == {name: RUN[name] for name in ("A_2.fq.gz", "B.fa.bgz")}
    held = [
        hashlib.md5(RUN[name]).digest() in part.read_bytes() for name in ("A_1.fq.gz", "B.fa.bgz")
    ]
    assert held == [False, True]


def test_remove_keeps_the_others_and_with_the_last_lowers_the_version(archive):
    dnafmt.remove(archive, "A_1.fq")
    assert extracted(archive) == without("A_1.fq.gz")
    dnafmt.remove(archive, ["A_2.fq", "B.fa", "empty"])
    assert dnafmt.info(archive).version < 3


def test_replace_keeps_the_others(archive):
    new = {"A_1.fq.gz": gzipped(MATES[0], 2)}
    append(archive, new, exact=True, replace=True)
    assert extracted(archive) == RUN | new


def test_unpacking_an_archive_into_another_profile_keeps_them(archive, tmp_path):
    dnafmt.compress(archive, tmp_path / "other.dnx", "small", unpack=True)
    assert extracted(tmp_path / "other.dnx") == RUN


def test_parity_repairs_them(archive):
    pytest.importorskip("pyeclib")
    append(archive, {"z.fa": GENOME}, parity=5)
    sound = archive.read_bytes()
    lost = recipe_frames(sound)[1]
    damaged = sound[: lost.start] + bytes(len(lost)) + sound[lost.stop :]
    dnafmt.repair(io.BytesIO(damaged), out := io.BytesIO())
    assert out.getvalue() == sound
    assert extracted(archive) == RUN | {"z.fa": GENOME}


def test_the_accounts_have_their_sizes_and_their_recipes(archive, tmp_path):
    info = dnafmt.info(archive, members=True)
    assert [file.file_size for file in info.files] == [*map(len, RUN.values())]
    assert sum(file.stored_size for file in info.files) == info.archive_size
    assert [(row.name, row.member) for row in info.originals] == [*zip(RUN, TEXTS, strict=True)][:4]
    padded = {"a.gz": gzipped(GENOME), "b.gz": gzipped(GENOME) + RUN["A_1.fq.gz"][20:]}
    with pytest.warns(dnafmt.DnxWarning, match="other bytes"):
        append(tmp_path / "two.dnx", padded, exact=True)
    a, b = dnafmt.info(tmp_path / "two.dnx", members=True).files
    assert b.stored_size - a.stored_size == pytest.approx(b.file_size - a.file_size, rel=0.05)


def test_gzip_output_leaves_an_original_as_it_is(archive):
    files = extracted(archive, gzip=True)
    assert gzip.decompress(files.pop("md5sums.txt.gz")) == RUN["md5sums.txt"]
    assert files == without("md5sums.txt")
    assert decompress(archive.read_bytes(), member="B.fa", gzip=True) == RUN["B.fa.bgz"]
    assert extracted(archive, gzip=True, text=True)["B.fa.gz"][12:14] == b"BC"
    with pytest.warns(dnafmt.DnxWarning, match="in one stream"):
        joined = decompress(archive.read_bytes(), gzip=True)
    assert gzip.decompress(joined) == b"".join(TEXTS.values())


@pytest.mark.filterwarnings("ignore:.*stored as it is")
def test_a_nightly_append_compares_the_very_bytes(archive):
    def nightly(files, **options):
        append(archive, files, exact=True, skip_existing=True, **options)

    files = RUN | {"y.gz": gzipped(GENOME), "z.bz2": b"BZh91AY&SY"}
    nightly(files)
    before = archive.read_bytes()
    nightly(files)
    assert archive.read_bytes() == before
    with pytest.warns(dnafmt.DnxWarning, match="only the text is stored"):
        append(archive, {"text.gz": gzipped(GENOME)})
    files |= {"y.gz": gzipped(GENOME, 1), "text.gz": gzipped(GENOME)}
    with pytest.raises(ValueError, match="or was stored without --exact") as caught:
        nightly(files)
    assert sorted(caught.value.members) == ["text", "y"]
    nightly(files, replace=True)
    assert extracted(archive) == files
