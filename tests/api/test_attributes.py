"""A folder comes back with its times, modes and empty folders."""

import io
import os
import stat
import tarfile
import zipfile

import pytest

import dnafmt
from tests.support.fasta import Pipe
from tests.support.growing import grow, text_of

TIME = 1_500_000_000_123_456_789
MODES = {"a.fa": 0o644, "run": 0o755, "d/secret": 0o600, "d/kept": 0o444, "d/ours": 0o664}
FOLDERS = {"d/empty/deeper": 0o700, "d/empty": 0o775, "d": 0o750, ".": 0o755}


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def make(top, files=MODES, folders=FOLDERS):
    for name in folders:
        (top / name).mkdir(parents=True, exist_ok=True)
    for name in files:
        (top / name).write_bytes(text_of(1))
    for number, (name, mode) in enumerate((files | folders).items()):
        (top / name).chmod(mode)
        os.utime(top / name, ns=(0, TIME + 2 * 10**9 * number))
    return top


def described(top, unit=1):
    statuses = {str(path.relative_to(top)): path.stat() for path in [top, *top.rglob("*")]}
    return {name: (stat.S_IMODE(s.st_mode), s.st_mtime_ns // unit) for name, s in statuses.items()}


def modes(top):
    return {name: mode for name, (mode, _) in described(top).items()}


def restored(source, **options):
    archive, out = source.with_name("x.dnx"), source.with_name("out")
    dnafmt.compress(source, archive, **options)
    dnafmt.decompress(archive, out)
    return out


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_a_folder_comes_back_as_it_was(profile, tmp_path):
    source = make(tmp_path / "in")
    assert described(restored(source, profile=profile)) == described(source)
    assert dnafmt.info(tmp_path / "x.dnx").version == (1 if profile == "fast" else 2)
    dnafmt.decompress(Pipe((tmp_path / "x.dnx").read_bytes()), tmp_path / "piped")
    assert described(tmp_path / "piped") == described(source)


def test_special_bits_never_come_back(tmp_path):
    source = make(tmp_path / "in", {"run": 0o6755}, {".": 0o1755})
    assert modes(restored(source)) == {"run": 0o755, ".": 0o755}


def test_without_attributes_the_bytes_do_not_depend_on_times(run, tmp_path):
    source = make(tmp_path / "in")
    assert run("compress", "in", "--no-attributes", "-o", "a.dnx").code == 0
    os.utime(source / "a.fa")
    dnafmt.compress(source, "b.dnx", attributes=False)
    assert (tmp_path / "a.dnx").read_bytes() == (tmp_path / "b.dnx").read_bytes()


@pytest.mark.parametrize(("asked", "limit"), [(0o600, 0o700), (0o640, 0o770), (0o644, 0o777)])
def test_nothing_is_more_open_than_the_archive_was_asked_to_be(asked, limit, tmp_path):
    files, folders = {"a": 0o644, "d/run": 0o755}, {"d": 0o755, ".": 0o755}
    dnafmt.compress(make(tmp_path / "in", files, folders), tmp_path / "x.dnx")
    (tmp_path / "x.dnx").chmod(asked)
    dnafmt.decompress(tmp_path / "x.dnx", tmp_path / "out")
    assert modes(tmp_path / "out") == {n: mode & limit for n, mode in (files | folders).items()}


def test_files_of_a_private_folder_stay_private_in_an_open_one(tmp_path):
    (tmp_path / "out").mkdir(0o755)
    source = make(tmp_path / "in", {"a": 0o644}, {".": 0o700})
    assert modes(restored(source)) == {"a": 0o600, ".": 0o755}


def test_chosen_members_bring_only_the_folders_above_them(tmp_path):
    dnafmt.compress(source := make(tmp_path / "in"), tmp_path / "x.dnx")
    dnafmt.decompress(tmp_path / "x.dnx", tmp_path / "out", member=["d/kept"])
    assert described(tmp_path / "out") == {n: described(source)[n] for n in (".", "d", "d/kept")}


def test_a_link_does_not_lead_an_empty_folder_out(tmp_path):
    source = make(tmp_path / "in", {"a": 0o644}, {"d/e": 0o755})
    for name in ("out", "elsewhere"):
        (tmp_path / name).mkdir()
    (tmp_path / "out/d").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(OSError, match="a link leads it out"):
        restored(source)
    assert not list((tmp_path / "elsewhere").iterdir())


@pytest.mark.parametrize("is_in_place", [False, True])
def test_attributes_survive_appends(is_in_place, request, tmp_path):
    if is_in_place:
        request.getfixturevalue("in_place")
    archive, source = tmp_path / "x.dnx", make(tmp_path / "in")
    grow(archive, 2)
    dnafmt.compress(source, archive, append=True)
    for number in range(30):
        dnafmt.compress(io.BytesIO(text_of(1)), archive, append=True, member=f"later/{number}")
    dnafmt.compress(io.BytesIO(b""), archive, append=True, member="d/empty/deeper")
    dnafmt.decompress(archive, tmp_path / "out")
    expected = described(source)
    del expected["d/empty/deeper"]
    assert expected.items() <= described(tmp_path / "out").items()


def test_a_tar_brings_its_attributes(tmp_path):
    source = make(tmp_path / "in")

    def exactly(entry):
        time = (source / entry.name).stat().st_mtime_ns
        entry.pax_headers = {"mtime": f"{time // 10**9}.{time % 10**9:09}"}
        return entry

    with tarfile.open(tmp_path / "in.tar.gz", "w:gz") as tar:
        tar.add(source, ".", filter=exactly)
    assert described(restored(tmp_path / "in.tar.gz", unpack=True)) == described(source)


def test_a_zip_brings_its_attributes(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for name, mode, extra in (("run", 0o4750, b"UT\5\0\1\7\0\0\0"), ("empty/", 0o700, b"")):
            entry = zipfile.ZipInfo(name, (2001, 9, 9, 1, 46, 40))
            entry.external_attr, entry.extra = mode << 16, extra
            archive.writestr(entry, b"")
    found = described(restored(tmp_path / "in.zip", unpack=True), 10**9)
    assert (found["run"], found["empty"]) == ((0o750, 7), (0o700, 10**9))


def test_an_unpacked_archive_brings_its_attributes(tmp_path):
    dnafmt.compress(source := make(tmp_path / "in"), tmp_path / "in.dnx")
    assert described(restored(tmp_path / "in.dnx", unpack=True)) == described(source)
