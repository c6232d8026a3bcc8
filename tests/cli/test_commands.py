import gzip
import json
import os
import pty
import subprocess
import sys
import termios
from pathlib import Path

import pysam
import pytest

from dnafmt.cli.parser import parse
from dnafmt.writing.budget import _DEFAULT_CAPS
from tests.support.fasta import bases, compress, decompress, fasta
from tests.support.reads import paired_reads, write_files
from tests.support.references import read_pairs

TEXT = b">a first\nACGT\n>b\nacgtn-\n"
COMMAND = [sys.executable, "-m", "dnafmt"]


def test_names_go_from_fa_to_dnx_and_back_and_input_stays(run):
    Path("x.fa").write_bytes(TEXT)
    Path("y.fa.gz").write_bytes(gzip.compress(TEXT))
    assert run("compress", "x.fa", "-t", "2", "y.fa.gz") == (0, b"", "")
    assert run("compress", "--raw", "y.fa.gz") == (0, b"", "")
    assert run("decompress", "y.fa.dnx") == (0, b"", "")
    assert sorted(os.listdir()) == [
        "x.fa",
        "x.fa.dnx",
        "y.fa",
        "y.fa.dnx",
        "y.fa.gz",
        "y.fa.gz.dnx",
    ]
    assert Path("y.fa").read_bytes() == TEXT
    assert run("decompress", "y.fa.gz.dnx", "-o", "-").out == Path("y.fa.gz").read_bytes()


@pytest.mark.parametrize("command", ["compress", "decompress", "faidx"])
def test_nothing_is_overwritten_without_force_and_the_input_never(run, command):
    Path("x.dnx").write_bytes(compress(TEXT))
    Path("out").write_bytes(b"old")
    message = "dnafmt: out: cannot write: it already exists; use -f to replace it\n"
    assert run(command, "x.dnx", "-o", "out") == (1, b"", message)
    assert Path("out").read_bytes() == b"old"
    assert run(command, "x.dnx", "-o", "out", "-f").code == 0
    assert Path("out").read_bytes() != b"old"
    assert "the output is the input" in run(command, "x.dnx", "-o", "x.dnx", "-f").err


def test_real_pipes_carry_data_and_nothing_else(genome):
    def pipe(*arguments, data):
        done = subprocess.run([*COMMAND, *arguments], input=data, capture_output=True, check=True)
        assert done.stderr == b""
        return done.stdout

    archive = pipe("compress", "-", data=gzip.compress(genome.text))
    assert archive == compress(gzip.compress(genome.text))
    assert pipe("decompress", "-", data=archive) == genome.text
    assert pipe("list", "-", data=archive) == b"chr1\t300000\nchr2\t90001\nchrM\t999\n"


@pytest.mark.parametrize(
    "arguments", [("decompress", "-o", "-"), ("faidx", "chr1"), ("list",)], ids=lambda a: a[0]
)
def test_a_closed_pipe_ends_quietly(genome, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, arguments[0], genome.dnx, *arguments[1:]]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ((), 2, "a command is required: compress, decompress"),
        (("compress",), 2, "see `dnafmt compress --help`"),
        (("compress", "x.fa", "-t", "0"), 2, "above 0"),
        (("compress", "x.fa", "--codec", "zip"), 2, "pack2"),
        (("info", "x.fa", "more"), 2, "unrecognized arguments: more"),
        (("info", "x.fa", "-O", "anon"), 2, "KEY=VALUE"),
        (("decompress", "archive"), 2, "name the output with -o"),
        (("compress", "missing.fa"), 1, "missing.fa: cannot read: no such file"),
        (("compress", "x.fa", "out.dnx"), 1, "name the output with -o"),
        (("compress", "x.fa", "--memory", "2"), 2, "such as 500M"),
        (("compress", "x.fa", "-o", "no/x.dnx"), 1, "no: cannot write into it: no such"),
        (("faidx", "archive", "zzz"), 1, "it holds 2 records, the first named 'a'"),
        (("decompress", "x.fa"), 1, "x.fa: this is a FASTA file"),
        (("faidx", "archive", "A"), 1, "did you mean 'a'?"),
        (("verify", "cut"), 1, "cut short"),
        (("list", "prose"), 1, "holds no records"),
        (("info", "nowhere://x"), 1, "Protocol not known"),
    ],
)
def test_a_mistake_gets_one_line(run, arguments, code, message):
    files = {
        "x.fa": TEXT,
        "archive": compress(TEXT),
        "cut": compress(TEXT)[:-1],
        "prose": compress(b"Hi there"),
    }
    for name, data in files.items():
        Path(name).write_bytes(data)
    outcome = run(*arguments)
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert message in outcome.err
    assert sorted(os.listdir()) == sorted(files)


def test_info_and_verify_report_in_words_or_json(run, genome):
    facts = json.loads(run("info", "--json", genome.dnx).out)
    assert (facts["content"], facts["records"], facts["bases"]) == ("FASTA", 3, 391_000)
    assert (facts["text_size"], facts["archive_size"]) == (
        len(genome.text),
        os.path.getsize(genome.dnx),
    )
    assert b"bases    391,000\n" in run("info", genome.dnx).out
    assert run("verify", genome.dnx) == (0, b"genome.dnx: OK\n", "")
    assert json.loads(run("verify", "--json", genome.dnx).out)["ok"] is True
    failed = run("verify", "--json", "-", stdin=compress(TEXT)[:-1])
    assert (failed.code, json.loads(failed.out)["ok"]) == (1, False)


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_the_lines_of_info_add_up_to_the_archive(run, profile):
    Path("in").mkdir()
    for number in range(20):
        Path(f"in/{number}.fq").write_bytes(read_pairs(bases(20_000))[0])
    run("compress", "in", "--profile", profile)
    heading, *lines = run("info", "in.dnx").out.decode().split("\n\n")[1].splitlines()
    *tracks, rest, whole = (int(line.split()[-1].replace(",", "")) for line in lines)
    assert sum(tracks) + rest == whole == os.path.getsize("in.dnx")
    assert (sum(tracks) <= whole) == ("stored bytes" in heading) == (profile == "fast")


def test_list_gives_the_digests_that_other_tools_do(run, genome):
    ours = json.loads(run("list", "--md5", "--json", genome.dnx).out)
    lines = [line.split("\t") for line in pysam.dict(genome.fasta).splitlines()[1:]]
    assert [[f"SN:{r['name']}", f"LN:{r['length']}", f"M5:{r['md5']}"] for r in ours] == [
        f[1:4] for f in lines
    ]
    # The refget specification's example.
    assert run("list", "--refget", "-", stdin=compress(b">x\nacgT\n")).out == (
        b"x\t4\tSQ.aKF498dAxcJAqme6QYQ7EZ07-fiw8Kw2\n"
    )


def test_names_cannot_drive_the_terminal(run):
    archive = compress(">chr\x1b[2J\u202e\x9b1\nAC\n".encode())
    assert run("list", "-", stdin=archive).out == b"chr\\x1b[2J\\u202e\\x9b1\t2\n"
    assert (
        json.loads(run("list", "--json", "-", stdin=archive).out)[0]["name"]
        == "chr\x1b[2J\u202e\x9b1"
    )
    assert run("faidx", "-", "chr\x1b[2J\u202e\x9b2", stdin=archive).err[:-1].isprintable()


def test_storage_options_reach_the_store(run, s3):
    option = ["-O", f"endpoint_url={s3.options['endpoint_url']}", "-O", "use_ssl=false"]
    assert run("compress", s3.put("x.fa", TEXT), *option).code == 0
    assert decompress(s3.get("x.fa.dnx")) == TEXT
    assert run("faidx", s3.url("x.fa.dnx"), "a:2-3", "-o", s3.url("out.fa"), *option).code == 0
    assert s3.get("out.fa") == b">a:2-3\nCG\n"


@pytest.mark.parametrize(("flags", "is_shown"), [((), True), (("-q",), False)])
def test_a_terminal_gets_a_progress_bar(genome, flags, is_shown):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    script = "from dnafmt.cli import main, terminal; terminal._BAR_DELAY = 0; main()"
    subprocess.run(
        [sys.executable, "-c", script, "verify", genome.dnx, *flags], stderr=theirs, check=True
    )
    os.write(theirs, b"end")
    assert (b"genome.dnx:  13%|" in os.read(ours, 10_000)) == is_shown
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize("families", [1, 2])
def test_the_progress_bar_shows_each_pass_over_a_large_run(tmp_path, families):
    files = {
        "x.fq": paired_reads(bases(900_000), 12_000)[0],
        "y.fa": fasta({"y": bases(90_000, 1)}),
    }
    paths = write_files(tmp_path, files)[:families]
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 120))
    script = (
        "from dnafmt.cli import main, terminal; from dnafmt.codecs.reads.placed import read_stage; "
        "terminal._BAR_DELAY = read_stage._LARGEST_BATCH = 0; main()"
    )
    words = ["compress", *paths, "-o", "x.dnx", "--profile=small", "--memory=100M"]
    subprocess.run([sys.executable, "-c", script, *words], stderr=theirs, cwd=tmp_path, check=True)
    shown = os.read(ours, 10_000)
    assert 0 < shown.index(b": assembling: ") < shown.index(b": placing reads: ")
    os.close(ours), os.close(theirs)


def test_an_archive_is_not_written_to_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run("compress", "-", stdin=TEXT)[:2] == (2, b"")


@pytest.mark.parametrize(
    ("command", "facts"),
    [
        ("compress", ["in any profile", f"plan for {_DEFAULT_CAPS[2] // 10**9}G", "of threads"]),
        ("decompress", ["x.fa.gz, comes back as x.fa"]),
        ("merge", ["where to write (required)"]),
        ("export", ["x.fa.gz", "x.fq.gz", "x.2bit"]),
        ("serve", ["default: 127.0.0.1", "no password"]),
    ],
)
def test_help_gives_the_facts_that_a_user_would_guess_wrongly(capsys, command, facts):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert [fact for fact in facts if fact not in text] == []
