"""Appending in place: what it reads and writes, and what the archive then serves."""

import io
import os
from concurrent.futures import ProcessPoolExecutor

import pytest

import dnafmt
from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.container.frame import FrameType
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.local import LocalSource
from dnafmt.storage.places import open_source
from dnafmt.writing.old_archives import old_archive
from tests.support.fasta import bases, compress, contents, decompress, fasta, fastq
from tests.support.growing import append, from_pipe, grow, text_of
from tests.support.populations import haplotypes
from tools.forge import frames_of

pytestmark = pytest.mark.usefixtures("in_place")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.dnx"


def index_of(path):
    with open_source(path) as source:
        return read_index(source)[0]


def short_records(prefix, count):
    return {f"{prefix}{number * 7919:x}": bases(8, number % 50) for number in range(count)}


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_an_append_changes_one_old_byte(profile, path):
    text = grow(path, 3, profile=profile)
    old, inode = path.read_bytes(), path.stat().st_ino
    text += append(path, 3, profile=profile, verify=True)
    new = path.read_bytes()
    assert [at for at in range(len(old)) if old[at] != new[at]] == [len(old) - 52]
    assert path.stat().st_ino == inode
    assert decompress(new) == from_pipe(new) == text


@pytest.mark.parametrize("is_collection", [False, True])
def test_more_text_than_a_chunk_can_hold_may_lie_before_the_last_part(is_collection, path):
    def add(number, text):
        with dnafmt.open(path, "ab", member=f"m{number}" if is_collection else None) as file:
            file.write(text)

    add(0, fasta({"known": bases(900_000)}) + b">gap\n" + b"N" * MAX_TEXT_SIZE + b"\n")
    records, counts = {f"r{number}": bases(50, number) for number in range(12)}, []
    for number, name in enumerate(records, 1):
        add(number, fasta({name: records[name]}))
        counts.append(len(index_of(path).parts))
    assert 1 < counts[-1] < len(records) - 1  # so parts were both added and replaced
    dnafmt.verify(path)
    with dnafmt.Archive(path) as archive:
        assert {name: archive.fetch(name) for name in records} == records


def test_version_1_is_written_anew_only_once_it_is_large(path, monkeypatch):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 2000)
    versions = []
    for number in range(12):
        size = path.stat().st_size if number else 0
        append(path, number)
        versions.append(dnafmt.info(path).version)
        assert versions[-1] == (2 if size >= 2000 else 1)
    assert len(index_of(path).parts) > 1
    assert not any(e.prefix.type == FrameType.BUNDLE for _, e, _ in frames_of(path.read_bytes()))


@pytest.mark.parametrize("shape", ["long", "short", "members"])
def test_an_append_reads_little_but_the_index(shape, path, tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    for number in range(400 if shape == "members" else 1):
        records = (
            short_records("s", 40_000)
            if shape == "short"
            else {f"g{number}": bases(9000 if shape == "members" else 900_000)}
        )
        (folder / f"{number}.fa").write_bytes(fasta(records))
    dnafmt.compress(folder, path)
    append(path, 0)
    most, sizes, read = index_of(path).reference.size + 10_000, [], LocalSource.read
    monkeypatch.setattr(LocalSource, "read_into", None)
    monkeypatch.setattr(LocalSource, "read", lambda s, at, n: sizes.append(n) or read(s, at, n))
    for number in range(1, 20):
        sizes.clear()
        size = path.stat().st_size
        append(path, number)
        assert 0 < sum(sizes) < most < size / 10
        assert path.stat().st_size - size < 3000


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_parts_stay_few_and_find_every_name(profile, path):
    members, counts = {}, []
    for number in range(70):
        records = short_records(f"m{number}_", (1, 3, 0, 900)[number % 4] if number < 20 else 1)
        members[f"m{number}"] = records
        with dnafmt.open(path, "ab", member=f"m{number}", profile=profile) as file:
            file.write(fasta(records) if records else b"")
        counts.append(len(index_of(path).parts))
    assert 4 < max(counts) <= 14
    everything = {name: bases for records in members.values() for name, bases in records.items()}
    with dnafmt.Archive(path) as archive:
        assert archive.members == list(members)
        assert contents(archive) == list(everything.items())
        assert all(archive.fetch(name) == everything[name] for name in list(everything)[::7])
        assert archive.member("m69").fetch("m69_0") == everything["m69_0"]
        assert "m69_0" not in archive.member("m68")
    assert from_pipe(path.read_bytes()) == fasta(everything)
    assert sum(
        t.symbols for t in dnafmt.info(path).tracks if t.track in ("bases", "letters")
    ) == 8 * len(everything)


@pytest.mark.parametrize("searched", [0, 150])
@pytest.mark.parametrize("name", ["m0", "d/m", "m3/inner", "d"])
def test_a_name_that_any_part_holds_is_refused(name, searched, path, tmp_path):
    grow(path, 4)
    dnafmt.compress(io.BytesIO(b""), path, append=True, member="d/m")
    old, folder = path.read_bytes(), tmp_path / "in"
    for inner in [*(f"a{number}" for number in range(searched)), name]:
        (folder / inner).parent.mkdir(exist_ok=True, parents=True)
        (folder / inner).write_bytes(text_of(1))
    with pytest.raises(
        dnafmt.errors.OptionError, match=r"already a member|both a file and a folder"
    ):
        dnafmt.compress(folder, path, append=True)
    assert path.read_bytes() == old


READS = fastq((f"r{number}", bases(50, number), "@" * 50) for number in range(900))


@pytest.mark.parametrize(
    ("text", "cuts", "parts"),
    [
        (fasta({"a": bases(90_000), "b": bases(99)}), [70_000, 80_000, 85_000, 90_000], 4),
        (fasta({"a": bases(90_000), "bbbb": "AC"}), [70_000, 80_000, -6], 1),
        (READS, [READS.index(b"@r%d\n" % number) for number in (700, 750, 800)], 3),
        (READS, [READS.index(b"@r700\n"), READS.index(b"@r750\n"), -10], 1),
    ],
    ids=["in a record", "in a header", "between reads", "in a read"],
)
def test_a_text_is_carried_on_in_place_unless_it_must_be_cut_again(text, cuts, parts, path):
    for start, end in zip([0, *cuts], [*cuts, None], strict=True):
        with dnafmt.open(path, "ab", index_reads=not start) as file:
            file.write(text[start:end])
    assert len(index_of(path).parts) == parts
    assert index_of(path).has_name_index
    assert from_pipe(path.read_bytes()) == text
    with dnafmt.Archive(path) as archive:
        assert contents(archive) == contents(dnafmt.Archive(io.BytesIO(compress(text))))


def test_waste_stays_within_a_few_per_cent(path, monkeypatch):
    monkeypatch.setattr(old_archive, "MOST_WASTE", 0.03)
    append(path, 0, 400_000)
    were_rewritten = []
    for number in range(1, 80):
        append(path, number)
        were_rewritten.append(len(index_of(path).parts) == 1)
    grown = path.stat().st_size
    monkeypatch.setattr(old_archive, "MOST_WASTE", 0)
    append(path, 80)
    assert 2 < sum(were_rewritten) < 12
    assert grown < 1.05 * path.stat().st_size


def test_relatives_appended_in_place_come_to_the_bytes_of_writing_at_once(path, monkeypatch):
    texts = [fasta({name: person}) for name, person in haplotypes(bases(100_000), 8).items()]

    def add(place, number):
        with dnafmt.open(place, "ab", member=f"m{number}", profile="small") as file:
            file.write(texts[number])

    for number in range(7):
        add(path, number)
    assert len(index_of(path).parts) > 1
    monkeypatch.setattr(old_archive, "MOST_WASTE", 0)
    add(path, 7)
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 1 << 40)
    for number in range(8):
        add(path.with_name("anew.dnx"), number)
    assert path.read_bytes() == path.with_name("anew.dnx").read_bytes()
    assert decompress(path.read_bytes()) == b"".join(texts)


def test_a_hard_link_keeps_the_old_archive_and_the_bytes_are_the_same(path, tmp_path):
    grow(path, 3)
    old, twin = path.read_bytes(), tmp_path / "twin.dnx"
    twin.write_bytes(old)
    os.link(path, tmp_path / "backup.dnx")
    append(path, 3)
    append(twin, 3, threads=1)
    assert (tmp_path / "backup.dnx").read_bytes() == old
    assert path.read_bytes() == twin.read_bytes()


def test_private_text_never_enters_a_file_that_others_have_open(path, tmp_path):
    grow(path, 3)
    path.chmod(0o644)
    (private := tmp_path / "private.fa").write_bytes(text_of(9))
    private.chmod(0o600)
    old = path.read_bytes()
    with path.open("rb") as held:
        dnafmt.compress(private, path, append=True)
        assert held.read() == old
    assert path.stat().st_mode & 0o777 == 0o600


def test_parity_covers_what_is_appended_in_place(path, tmp_path):
    append(path, 0, 200_000, parity=5)
    for number in range(1, 4):
        append(path, number, 50_000)
    assert len(index_of(path).parts) == 3
    whole = path.read_bytes()
    path.write_bytes(whole[:9000] + bytes(99) + whole[9099:-99] + bytes(99))
    dnafmt.repair(path, tmp_path / "mended.dnx")
    assert (tmp_path / "mended.dnx").read_bytes() == whole


def test_other_processes_read_an_archive_that_grows_meanwhile(path):
    text, out = grow(path, 7), io.BytesIO()
    with ProcessPoolExecutor(1) as executor:
        submit = executor.submit

        def append_first(*task):
            executor.submit = submit
            append(path, 7)
            return submit(*task)

        executor.submit = append_first
        dnafmt.decompress(path, out, executor=executor)
    assert dnafmt.info(path).members == 8
    assert out.getvalue() == text


def test_every_member_is_recovered_when_the_last_index_is_lost(path, tmp_path):
    grow(path, 5)
    path.write_bytes(path.read_bytes()[:-60])
    assert dnafmt.recover(path, tmp_path / "out").files == [f"m{number}" for number in range(5)]


def test_recovery_says_that_an_append_is_cut_off(path, tmp_path):
    grow(path, 3)
    size = path.stat().st_size
    append(path, 3)
    os.truncate(path, size)
    files, (loss,) = dnafmt.recover(path, tmp_path / "out")
    assert (files, loss.reason) == (
        ["m0", "m1", "m2"],
        f"what was appended from byte {size} is lost",
    )
