"""What people and programs expect of a compressor, and batches of files."""

import gzip
import io
import json
import os
from pathlib import Path

import pytest

import dnafmt
from tests.support.fasta import compress, decompress
from tests.support.programs import call

TEXTS = {"a.fa": b">a\nACGT\n", "b.fa": b">b\nGG\n", "c.fa": b">c\nT\n"}


@pytest.fixture(autouse=True)
def _files(run):
    for name, text in TEXTS.items():
        Path(name).write_bytes(text)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("program", ["dnafmt", "dnafmt --profile small -t 1"])
def test_tar_uses_it(program):
    assert call("tar", "-I", program, "-cf", "x.tar.dnx", *TEXTS).stderr == b""
    dnafmt.verify("x.tar.dnx")
    os.mkdir("out")
    assert call("tar", "-I", program, "-xf", "x.tar.dnx", "-C", "out").stderr == b""
    assert contents("out") == TEXTS


def test_switches_need_no_command(run):
    assert run("-k", "a.fa", "b.fa") == run("c.fa") == (0, b"", "")
    assert decompress(run("-c", "a.fa").out) == TEXTS["a.fa"]
    assert run("-dc", "a.fa.dnx", "b.fa.dnx", "c.fa.dnx").out == b"".join(TEXTS.values())
    assert "use -f" in run("-d", "a.fa.dnx").err
    os.remove("a.fa")
    assert run("--decompress", "-k", "a.fa.dnx").code == 0
    assert Path("a.fa").read_bytes() == run("decompress", "-ck", "a.fa.dnx").out == TEXTS["a.fa"]


def test_as_a_filter_it_returns_even_gzip_exactly(run):
    data = gzip.compress(TEXTS["a.fa"])
    assert run("-d", stdin=run("-c", stdin=data).out) == (0, data, "")


@pytest.mark.parametrize("words", [["compres", "a.fa"], ["-f", "compress", "a.fa"], ["x.dnx"]])
def test_a_slip_is_not_taken_for_gzip(run, words):
    Path("x.dnx").write_bytes(compress(b""))
    assert run(*words).code == 2
    assert sorted(os.listdir()) == [*TEXTS, "x.dnx"]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("-9 a.fa", "--profile"),
        ("-c9 a.fa", "--profile"),
        ("a.fa -1", "--profile"),
        ("compress -19 a.fa", "--profile"),
        ("-k --best a.fa", "--profile"),
        ("-l x.dnx", "`dnafmt info`"),
        ("--list x.dnx", "`dnafmt list`"),
        ("-t x.dnx", "`dnafmt verify`"),
        ("-tv x.dnx", "`dnafmt verify`"),
        ("--test x.dnx", "`dnafmt verify`"),
        ("-r .", "`dnafmt compress FOLDER`"),
        ("-dv x.dnx", "leave it out"),
        ("-n a.fa", "leave it out"),
        ("--suffix=.z a.fa", "with -o"),
        ("-V", "--version"),
        ("--verify a.fa", "must come after a command"),
        ("x.dnx", "`dnafmt decompress`"),
    ],
)
def test_a_habit_that_does_not_carry_over_gets_advice(run, line, advice):
    code, out, err = run(*line.split())
    assert (code, out, sorted(os.listdir())) == (2, b"", [*TEXTS])
    assert advice in err


def test_names_and_other_commands_are_not_taken_for_gzip_flags(run):
    os.rename("a.fa", "-9")
    assert run("compress", "b.fa", "-o", "-1") == (0, b"", "")
    assert run("-k", "-t2", "--", "-9") == (0, b"", "")
    assert run("faidx", "./-9.dnx", "-n", "2", "a").out == b">a\nAC\nGT\n"


def test_a_batch_goes_on_past_a_failure_and_can_be_finished(run):
    Path("b.fa").write_bytes(gzip.compress(TEXTS["b.fa"])[:-9])
    code, _, err = run("compress", *TEXTS, "--output-dir", "packed")
    assert (code, err.count("\n"), sorted(os.listdir("packed"))) == (1, 1, ["a.fa.dnx", "c.fa.dnx"])
    Path("b.fa").write_bytes(TEXTS["b.fa"])
    first = os.stat("packed/a.fa.dnx").st_ino
    assert run("compress", *TEXTS, "--output-dir", "packed", "--skip-existing") == (0, b"", "")
    assert os.stat("packed/a.fa.dnx").st_ino == first
    archives = sorted(Path("packed").iterdir())
    assert run("decompress", *archives[:2], "--output-dir", "out").code == 0
    assert run("decompress", *archives, "--output-dir", "out", "--skip-existing").code == 0
    assert contents("out") == TEXTS


@pytest.mark.parametrize("folder", ["out", "memory://finished"])
def test_a_collection_that_was_partly_restored_is_finished(run, folder):
    import fsspec

    dnafmt.compress(list(TEXTS), "set.dnx")
    files = fsspec.get_mapper(f"{folder}/set")
    files["b.fa"] = b"mine"
    assert run("decompress", "set.dnx", "--output-dir", folder, "--skip-existing") == (0, b"", "")
    assert dict(files) == TEXTS | {"b.fa": b"mine"}


def test_two_inputs_never_share_an_output(run):
    os.mkdir("other")
    Path("other/a.fa").write_bytes(TEXTS["b.fa"])
    code, _, err = run("compress", "a.fa", "other/a.fa", "--output-dir", "out", "-f")
    assert (code, "would both be written" in err, os.listdir("out")) == (2, True, [])
    assert run("decompress", "a.dnx", "b.dnx", "-o", "x").code == 2


def test_verify_reports_on_every_archive(run):
    for name, text in TEXTS.items():
        dnafmt.compress(io.BytesIO(text), f"{name}.dnx")
    os.truncate("b.fa.dnx", os.path.getsize("b.fa.dnx") - 1)
    archives = [f"{name}.dnx" for name in TEXTS]
    code, out, err = run("verify", *archives)
    assert (code, out.count(b": OK"), "b.fa.dnx" in err) == (1, 2, True)
    rows = map(json.loads, run("verify", "--json", *archives).out.splitlines())
    assert [(row["archive"], row["ok"]) for row in rows] == [(a, a[0] != "b") for a in archives]
