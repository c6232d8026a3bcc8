"""Several files in one archive, and adding to one."""

import fcntl
import gzip
import io
import json
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import py7zr
import pytest

import dnafmt
from dnafmt.writing import name_indexer as names
from tests.support.fasta import Pipe, bases, compress, contents, decompress, fasta, fastq, mutated

STRAIN = bases(40_000)
FILES = {
    "a.fa": fasta({"contig_1": STRAIN, "contig_2": "ACGT"}) + b">ends in a header",
    "deep/b.fa": b"A title\n" + fasta({"contig_1": mutated(STRAIN, 0.002)})[:-1],
    "deep/empty": b"",
    "deep/notes ü.txt": b"Not a sequence, really.\n",
    "e.seq": b"GATTACA\n",
    "z.fq": fastq([("contig_1", "GGCC", "IIII")]),
}


def write_tree(folder, files):
    for name, data in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(data)


def tree(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(autouse=True)
def _genomes(run):
    write_tree("genomes", FILES)


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
def test_a_folder_comes_back_exactly(profile):
    dnafmt.compress("genomes", "all.dnx", profile, chunk_size=9000)
    dnafmt.decompress("all.dnx", "back")
    dnafmt.decompress(Pipe(Path("all.dnx").read_bytes()), "piped")
    assert tree("back") == tree("piped") == FILES
    with pytest.warns(dnafmt.DnxWarning, match="in one stream"):
        assert decompress(Path("all.dnx").read_bytes()) == b"".join(FILES.values())
    dnafmt.verify(Pipe(Path("all.dnx").read_bytes()))
    for name, data in FILES.items():
        dnafmt.decompress("all.dnx", "one", member=name)
        with dnafmt.open("all.dnx", member=name) as file:
            assert Path("one").read_bytes() == file.read() == data
            assert (file.seek(min(len(data), 3)), file.read(4)) == (min(len(data), 3), data[3:7])


@pytest.mark.parametrize("index", ["listing", "hashed", "none"])
@pytest.mark.parametrize("chunk_size", [211, None])
def test_lookups_go_by_member_and_record(index, chunk_size):
    with mock.patch.object(names, "MOST_LISTED", 99 * (index == "listing")):
        dnafmt.compress("genomes", "all.dnx", chunk_size=chunk_size, index_reads=index != "none")
    with dnafmt.Archive("all.dnx") as archive:
        assert archive.members == list(FILES)
        assert contents(archive.member("a.fa")) == [
            ("contig_1", STRAIN),
            ("contig_2", "ACGT"),
            ("ends", ""),
        ]
        assert archive.member("a.fa")[-1].header == "ends in a header"
        other = pickle.loads(pickle.dumps(archive.member("deep/b.fa")))
        assert (other.fetch("contig_1"), other[0].line_width) == (mutated(STRAIN, 0.002), 60)
        assert ("contig_2" in other, other.references) == (False, ["contig_1"])
        assert contents(archive.member("e.seq")) == [("", "GATTACA")]
        assert [read.quality for read in archive.member("z.fq").reads()] == ["IIII"]
        assert archive.fetch("contig_2") == "ACGT"
        with pytest.raises(KeyError, match=r"in a\.fa and deep/b\.fa at least"):
            archive.fetch("contig_1")
        with pytest.raises(KeyError, match=r"did you mean 'deep/b\.fa'"):
            archive.member("deep/b.fasta")
        view = archive.member("a.fa")
    assert view.closed


def test_the_commands(run):
    assert run("compress", "genomes/").code == 0
    assert run("list", "--members", "genomes.dnx").out.decode().splitlines() == list(FILES)
    assert run("list", "genomes.dnx").out.startswith(b"a.fa\tcontig_1\t40000\n")
    assert {"member": "deep/empty"} in json.loads(run("list", "--json", "genomes.dnx").out)
    assert run("list", "genomes.dnx", "--member", "e.seq").out == b"\t7\n"
    assert run("faidx", "genomes.dnx", "-m", "z.fq", "contig_1").out == b">contig_1\nGGCC\n"
    assert run("decompress", "genomes.dnx", "--member", "deep/b.fa").code == 0
    assert Path("b.fa").read_bytes() == FILES["deep/b.fa"]
    os.remove("genomes/a.fa")
    assert "use -f" in run("decompress", "genomes.dnx").err
    assert not os.path.exists("genomes/a.fa")
    assert run("decompress", "genomes.dnx", "-f").code == 0
    assert tree("genomes") == FILES


def test_names_are_relative_and_lose_an_undone_compression(run, tmp_path):
    Path("c.fa.gz").write_bytes(gzip.compress(b">c\n"))
    with py7zr.SevenZipFile("d.7z", "w") as archive:
        archive.writeall("genomes/deep", "in")
    run("compress", "./genomes/a.fa", tmp_path / "genomes/deep", "c.fa.gz", "d.7z", "-o", "x.dnx")
    dnafmt.decompress("x.dnx", "back")
    deep = {name: data for name, data in FILES.items() if name.startswith("deep/")}
    inside = {name.replace("deep/", "d/in/"): data for name, data in deep.items()}
    assert tree("back") == {"genomes/a.fa": FILES["a.fa"], **deep, "c.fa": b">c\n", **inside}
    assert (
        "already a member named 'c.fa'" in run("compress", "c.fa.gz", "c.fa.gz", "-o", "y.dnx").err
    )
    assert "the output is the input" in run("compress", ".", "-f", "-o", "x.dnx").err


@pytest.mark.parametrize(
    "name", ["../out", "/tmp/out", "a/../../out", "..\\out", "C:out", "", "a//b"]
)
def test_a_name_that_could_leave_the_folder_is_neither_written_nor_read(name):
    with pytest.raises(ValueError, match="cannot be a member's name"):
        compress(b"data", member=name)
    with mock.patch("dnafmt.api.files.check_new_name"):
        dnafmt.open(crafted := io.BytesIO(), "wb", member=name).close()
    before = tree(".")
    with pytest.raises(dnafmt.DamagedError, match="is refused"):
        dnafmt.decompress(io.BytesIO(crafted.getvalue()), "back")
    assert tree(".") == before


@pytest.mark.parametrize("link", ["deep", "a.fa"])
def test_extraction_follows_no_link_out_of_its_folder(link):
    dnafmt.compress("genomes", "all.dnx")
    os.makedirs("back"), os.makedirs("elsewhere")
    os.symlink(os.path.abspath("elsewhere" if link == "deep" else "elsewhere/x"), f"back/{link}")
    with pytest.raises(dnafmt.DnxError, match="a link leads it out"):
        dnafmt.decompress("all.dnx", "back")
    assert (os.listdir("elsewhere"), os.listdir("back")) == ([], [link])


@pytest.mark.parametrize("private", ["genomes/z.fq", "genomes"])
def test_a_collection_is_no_more_open_than_its_narrowest_input(private):
    os.chmod(private, 0o700)
    dnafmt.compress("genomes", "all.dnx")
    assert os.stat("all.dnx").st_mode & 0o777 == 0o600


def test_an_archive_is_no_more_open_than_its_input():
    os.chmod("genomes/a.fa", 0o600)
    with open("genomes/a.fa", "rb") as file:
        for source, archive in ((file, "by file.dnx"), ("genomes/a.fa", "by path.dnx")):
            dnafmt.compress(source, archive)
            assert os.stat(archive).st_mode & 0o777 == 0o600


def test_a_folder_in_a_bucket(store):
    options = {"storage_options": store.options}
    for name, data in FILES.items():
        store.put(f"in/{name}", data)
    dnafmt.compress(store.url("in/"), store.url("all.dnx"), **options)
    dnafmt.compress(
        io.BytesIO(b">n\nAC\n"), store.url("all.dnx"), append=True, member="new", **options
    )
    dnafmt.decompress(store.url("all.dnx"), store.url("out"), **options)
    assert {name: store.get(f"out/{name}") for name in [*FILES, "new"]} == FILES | {
        "new": b">n\nAC\n"
    }


@pytest.mark.parametrize(
    "options", [{}, {"profile": "small"}, {"codec": "comrad"}, {"profile": "max"}], ids=str
)
def test_appending_one_by_one_loses_nothing(options):
    os.chdir("genomes")
    for name in FILES:
        dnafmt.compress(name, "../all.dnx", append=True, chunk_size=9000, **options)
    dnafmt.decompress("../all.dnx", "../back")
    dnafmt.verify(Pipe(Path("../all.dnx").read_bytes()))
    assert tree("../back") == FILES
    if not options:
        dnafmt.compress(".", "../at once.dnx", chunk_size=9000, attributes=False)
        assert Path("../all.dnx").read_bytes() == Path("../at once.dnx").read_bytes()


@pytest.mark.parametrize("profile", ["small", "max"])
def test_a_new_member_reuses_the_stored_repeats(run, profile):
    run("compress", "genomes/a.fa", "-o", "first.fa.dnx", "--profile", profile)
    before = os.path.getsize("first.fa.dnx")
    assert (
        run(
            "compress", "genomes/deep/b.fa", "-o", "first.fa.dnx", "--append", "--profile", profile
        ).code
        == 0
    )
    assert os.path.getsize("first.fa.dnx") - before < before / 8
    dnafmt.decompress("first.fa.dnx", "back")
    assert tree("back") == {"first.fa": FILES["a.fa"], "genomes/deep/b.fa": FILES["deep/b.fa"]}


@pytest.mark.parametrize("cut", [3, 12, 200])
def test_mode_a_carries_on_the_text(cut):
    text = fasta({"one": STRAIN[:300], "two": "ACGT"})
    for mode, part in (("ab", text[:cut]), ("at", text[cut:].decode()), ("ab", b"")):
        with dnafmt.open("x.dnx", mode) as file:
            file.write(part)
    assert decompress(Path("x.dnx").read_bytes()) == text
    assert contents(dnafmt.Archive("x.dnx")) == [("one", STRAIN[:300]), ("two", "ACGT")]


def test_an_append_that_cannot_be_done_changes_nothing():
    dnafmt.compress("genomes", "all.dnx")
    damaged = bytearray(Path("all.dnx").read_bytes())
    damaged[3000] ^= 1
    Path("damaged.dnx").write_bytes(damaged)
    before = tree(".")
    for place, member, message in [
        ("all.dnx", None, "needs a member name"),
        ("all.dnx", "a.fa", "already a member"),
        ("genomes/a.fa", "new", "is a FASTA file"),
        ("damaged.dnx", "new", "checksum"),
        (io.BytesIO(), "new", "needs a file's path"),
    ]:
        with pytest.raises(dnafmt.DnxError, match=message):
            dnafmt.open(place, "ab", member=member)
    assert tree(".") == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda n: n.name)
def test_an_append_that_is_killed_loses_nothing(number):
    dnafmt.compress("genomes", "all.dnx")
    before = tree(".")
    command = [
        sys.executable,
        "-m",
        "dnafmt",
        "compress",
        "-",
        "--append",
        "-m",
        "new",
        "-o",
        "all.dnx",
    ]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(FILES["a.fa"] * 1000)
        process.stdin.flush()
        process.send_signal(number)
    assert process.returncode != 0
    assert tree(".") == before


def test_appends_at_once_take_turns_on_a_disk():
    dnafmt.compress("genomes", "all.dnx")
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda n: dnafmt.compress(io.BytesIO(b">x\n"), "all.dnx", append=True, member=n),
                "1234",
            )
        )
    assert sorted(dnafmt.Archive("all.dnx").members) == sorted([*FILES, *"1234"])


def test_an_append_to_an_object_that_changed_meanwhile_is_refused(s3):
    url = s3.put("x.dnx", compress(b"old"))
    with (
        pytest.raises(dnafmt.DnxError, match="changed during the append"),
        dnafmt.open(url, "ab", storage_options=s3.options),
    ):
        s3.put("x.dnx", compress(b"theirs"))
    assert decompress(s3.get("x.dnx")) == b"theirs"


def test_only_what_its_name_calls_compressed_is_unpacked(run):
    files = {name: gzip.compress(b"BAM\1") for name in ("x.bam", "misnamed.fa")}
    write_tree("mixed", files)
    with pytest.warns(dnafmt.DnxWarning, match="is stored as it is") as caught:
        dnafmt.compress("mixed", "all.dnx")
    assert [str(warning.message).split()[:3] for warning in caught] == [
        ["mixed/misnamed.fa:", "the", "gzip"],
        ["mixed/x.bam:", "the", "BAM"],
    ]
    dnafmt.decompress("all.dnx", "back")
    assert tree("back") == files
    with pytest.warns(dnafmt.DnxWarning, match="the BAM data"):
        dnafmt.compress("mixed/x.bam", "mixed/x.bam.dnx")
    assert run("decompress", "mixed/x.bam.dnx", "-o", "-").out == files["x.bam"]


@pytest.mark.parametrize("members", [("x", "x/y"), ("x/y/z", "x/y")])
def test_a_name_cannot_be_both_a_file_and_a_folder(members):
    dnafmt.compress(io.BytesIO(), "all.dnx", member=Path(members[0]))
    with pytest.raises(ValueError, match="both a file and a folder"):
        dnafmt.compress(io.BytesIO(), "all.dnx", member=members[1], append=True)


@pytest.mark.parametrize(
    "text",
    [
        b"# made by x\n" + FILES["a.fa"][:99],
        fastq([(f"r{i}", "GGGGCCCC", "@IIIIIII") for i in range(4000)]),
    ],
    ids=["title", "FASTQ"],
)
@pytest.mark.parametrize("cut", [0, 1, 12, 24, -20, -7])
def test_a_text_carried_on_is_as_if_written_at_once(text, cut):
    Path("x.dnx").touch()
    for part in (text[:cut], text[cut:]):
        with dnafmt.open("x.dnx", "ab", chunk_size=30_000) as file:
            file.write(part)
    assert contents(dnafmt.Archive("x.dnx")) == contents(dnafmt.Archive(io.BytesIO(compress(text))))


def test_workers_forked_during_an_append_do_not_keep_its_lock():
    dnafmt.compress("genomes", "all.dnx")
    Path("bad.gz").write_bytes(gzip.compress(b"cut")[:-3])
    with ProcessPoolExecutor(1, get_context("fork")) as pool, open("all.dnx", "rb") as old:
        with pytest.raises(dnafmt.DamagedError):
            dnafmt.compress(["genomes/a.fa", "bad.gz"], "all.dnx", append=True, executor=pool)
        fcntl.flock(old, fcntl.LOCK_EX | fcntl.LOCK_NB)
