"""What outputs hold, who may read them, and which members go into them."""

import bz2
import gzip
import lzma
import os
import random
import stat
import zipfile
from pathlib import Path

import pysam
import pytest
import zstandard

import dnafmt
from tests.support.fasta import bases, compress, decompress, fasta

TEXT = b">a\nACGT\n"
READERS = {
    "gz": gzip.decompress,
    "BGZ": gzip.decompress,
    "bz2": bz2.decompress,
    "xz": lzma.decompress,
    "zst": lambda data: zstandard.decompress(data, 1 << 20),
    "dnx": decompress,
}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("text", [b"", b"A", TEXT * 99])
def test_an_output_is_in_the_format_of_its_name(run, suffix, text):
    Path("x.dnx").write_bytes(compress(text, chunk_size=5))
    assert run("decompress", "x.dnx", "-o", f"out.{suffix}") == (0, b"", "")
    packed = Path(f"out.{suffix}").read_bytes()
    assert packed != text
    assert READERS[suffix](packed) == text
    # Text that is in that format already is not packed twice.
    Path("raw.dnx").write_bytes(compress(packed, raw=True))
    assert run("decompress", "raw.dnx", "-o", f"again.{suffix}") == (0, b"", "")
    assert Path(f"again.{suffix}").read_bytes() == packed


@pytest.mark.parametrize("suffix", READERS)
def test_faidx_writes_the_format_of_the_name_too(run, suffix):
    assert run("faidx", "-", "a", "-o", f"out.{suffix}", stdin=compress(TEXT)) == (0, b"", "")
    assert READERS[suffix](Path(f"out.{suffix}").read_bytes()) == TEXT
    assert run("faidx", "-", "a", "b", "-o", f"bad.{suffix}", stdin=compress(TEXT)).code == 1
    assert os.listdir() == [f"out.{suffix}"]


def test_htslib_can_seek_in_the_bgzf(run):
    sequence = bases(10_007) * 600
    run("decompress", "-", "-o", "x.fa.gz", "-t", "2", stdin=compress(fasta({"a": sequence})))
    with pysam.FastaFile("x.fa.gz") as written:
        assert written.fetch("a", 5_000_000) == sequence[5_000_000:]
    pysam.BGZFile("empty.gz", "wb").close()
    assert Path("x.fa.gz").read_bytes().endswith(Path("empty.gz").read_bytes())


def test_noise_fits_in_bgzf_blocks(run):
    noise = random.Random(0).randbytes(200_000)
    run("decompress", "-", "-o", "x.gz", stdin=compress(noise))
    with pysam.BGZFile("x.gz", "rb") as written:
        assert written.read() == noise


def test_a_name_that_is_not_honoured_is_warned_of(run):
    Path("x.gz.dnx").write_bytes(compress(TEXT))
    assert "is not gzip" in run("decompress", "x.gz.dnx").err  # the original's own name
    assert "does not write zip" in run("decompress", "x.gz.dnx", "-o", "x.zip").err
    with pytest.warns(dnafmt.DnxWarning, match="recompress=True"):
        dnafmt.decompress("x.gz.dnx", "y.gz")
    assert {Path(name).read_bytes() for name in ("x.gz", "x.zip", "y.gz")} == {TEXT}
    dnafmt.decompress("x.gz.dnx", "y.gz", recompress=True)
    assert gzip.decompress(Path("y.gz").read_bytes()) == TEXT


@pytest.mark.parametrize("command", ["cat", "decompress", "faidx"])
def test_a_2bit_name_points_to_export(run, command):
    regions = ["a"] * (command == "faidx")
    code, _, err = run(command, "-", *regions, "-o", "x.2bit", stdin=compress(b">a\nACGT\n"))
    assert (code, Path("x.2bit").read_bytes()) == (0, b">a\nACGT\n")
    assert "use `dnafmt export`" in err


FILES = {"a.fa": b">x\nAA\n>a\nA\n", "b.fa": b">x\nCC\n", "d/c.fa": b">x\nGG\n>c:1\nG\n", "e": b""}


@pytest.fixture
def _collection(run):
    Path("in/d").mkdir(parents=True)
    for name, text in FILES.items():
        Path("in", name).write_bytes(text)
    dnafmt.compress("in", "x.dnx")


def files_in(folder):
    paths = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.usefixtures("_collection")
def test_every_member_that_is_named_is_used(run):
    chosen = ("x.dnx", "-m", "d/c.fa", "-m", "e", "-m", "a.fa", "-m", "a.fa")
    assert run("decompress", *chosen, "-o", "-") == (0, FILES["d/c.fa"] + FILES["a.fa"], "")
    assert run("decompress", *chosen, "-o", "out") == (0, b"", "")
    assert files_in("out") == {name: FILES[name] for name in ("a.fa", "d/c.fa", "e")}
    assert run("decompress", *chosen).code == 0
    assert (files_in("d"), Path("a.fa").read_bytes()) == ({"c.fa": FILES["d/c.fa"]}, FILES["a.fa"])
    assert run("list", *chosen).out == b"d/c.fa\tx\t2\nd/c.fa\tc:1\t1\ne\na.fa\tx\t2\na.fa\ta\t1\n"
    printed = run("faidx", *chosen, "x:1-1", "a", "c:1")
    assert printed == (0, b">d/c.fa:x:1-1\nG\n>a.fa:x:1-1\nA\n>a.fa:a\nA\n>d/c.fa:c:1\nG\n", "")
    assert run("faidx", *chosen, "b").code == 1


@pytest.mark.usefixtures("_collection")
def test_mistakes_with_members_are_named(run):
    assert "no member named 'z'" in run("decompress", "x.dnx", "-m", "a.fa", "-m", "z").err
    assert not Path("a.fa").exists()
    twice = run("compress", "in/a.fa", "-m", "a", "-m", "b")
    assert (twice.code, "give it once" in twice.err) == (2, True)
    assert "a folder of members" in run("decompress", "x.dnx", "-o", "all.fa.gz").err


@pytest.mark.usefixtures("_collection")
@pytest.mark.parametrize(
    "command",
    [
        "decompress x.dnx -o out",
        "decompress x.dnx -m a.fa -o out/a.fa",
        "decompress x.dnx -m a.fa -o out/a.fa.gz",
        "recover x.dnx -o out",
        "faidx x.dnx a -o out/a.fa",
        "faidx x.dnx a -o out/a.dnx",
    ],
)
def test_an_output_is_no_more_open_than_the_archive(run, command):
    os.mkdir("out")
    os.chmod("x.dnx", 0o600)
    assert run(*command.split()).code == 0
    assert {stat.S_IMODE(Path("out", name).stat().st_mode) for name in files_in("out")} == {0o600}


@pytest.mark.parametrize(
    ("name", "archive"),
    [
        ("genomes.tar.xz", "genomes.dnx"),
        ("genomes.TGZ", "genomes.dnx"),
        ("x.fa.zip", "x.fa.dnx"),
        ("hg38.2bit", "hg38.fa.dnx"),
        ("x.fa.dnx", "x.small.fa.dnx"),
        ("x.fa", "x.fa.dnx"),
    ],
)
def test_unpacked_input_is_named_for_what_is_inside(run, monkeypatch, name, archive):
    calls = []
    monkeypatch.setattr(dnafmt, "compress", lambda *given, **named: calls.append((given, named)))
    run("compress", name, "--unpack", "--lenient", "--profile", "small")
    ((given, named),) = calls
    assert (given[1], named["unpack"], named["lenient"]) == (archive, True, True)


@pytest.mark.parametrize(
    ("source", "archive"),
    [
        ("d/why?.fa", "d/why?.fa.dnx"),
        ("s3://lab/why?.fa.gz", "s3://lab/why?.fa.dnx"),
        ("s3://lab/x.fa?versionId=7", "s3://lab/x.fa.dnx"),
        ("simplecache::s3://lab/x.fa", "simplecache::s3://lab/x.fa.dnx"),
        ("http://127.0.0.1/d/x.fa.gz?key=a/b", "x.fa.dnx"),
        ("simplecache::http://127.0.0.1/x.fa?key=a", "x.fa.dnx"),
        ("zip://d/x.fa.gz::s3://lab/g.zip", "x.fa.dnx"),
        ("tar://d/::g.tar", "d.dnx"),
        ("tar:///::d/g.tar", "g.tar.dnx"),
    ],
)
def test_an_archive_goes_beside_its_input_or_else_here(run, monkeypatch, source, archive):
    outputs = []
    monkeypatch.setattr(dnafmt, "compress", lambda *given, **_: outputs.append(given[1]))
    run("compress", source)
    assert outputs == [archive]


def test_what_is_made_from_a_file_in_a_zip_file_goes_here(run):
    with zipfile.ZipFile("g.zip", "w") as packed:
        packed.writestr("d/a.fa", TEXT)
        packed.writestr("d/b?.fa.dnx", compress(TEXT))
    assert run("compress", "zip://d/a.fa::g.zip").code == 0
    assert run("verify", "zip://d/b?.fa.dnx::g.zip") == (0, b"b?.fa.dnx: OK\n", "")
    assert run("decompress", "zip://d/b?.fa.dnx::g.zip").code == 0
    assert run("recover", "zip://d/b?.fa.dnx::g.zip").code == 0
    assert sorted(os.listdir()) == ["a.fa.dnx", "b?.fa", "b?.fa.recovered", "g.zip"]
    assert decompress(Path("a.fa.dnx").read_bytes()) == Path("b?.fa").read_bytes() == TEXT
