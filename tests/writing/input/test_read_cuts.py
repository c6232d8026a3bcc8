"""Workers read their own chunks of a long FASTQ file, and the archive is that of a pipe."""

import io

import pytest

import dnafmt
from dnafmt.writing import encoder
from dnafmt.writing.input import cutter
from tests.support.fasta import Pipe, bases, fastq

CHUNK_SIZE = 4000
PLAIN = fastq([(f"r{n}", bases(50 + n % 40, n), "F" * (50 + n % 40)) for n in range(900)])
# Its lines of scores look like whole reads.
MIMIC = b"@x\n" + b"ACGTACG\n" * 300 + b"+\n" + b"@ab\ncd\n+\ne\n" * 300
LONG = fastq([("long", bases(9000), "F" * 9000)])
TEXTS = {
    "plain": PLAIN,
    "windows": PLAIN.replace(b"\n", b"\r\n"),
    "unended": PLAIN[:-30],
    "whole chunks": PLAIN[: 20 * CHUNK_SIZE],
    "misleading": PLAIN + MIMIC * 9 + PLAIN,
    "misleading at once": b"@r\nA\n+\nF\n" + MIMIC + PLAIN,
    "a long read": PLAIN + LONG + PLAIN,
}


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_the_archive_is_that_of_a_pipe(tmp_path, text, threads, profile):
    (path := tmp_path / "x.fq").write_bytes(text)
    options = {"chunk_size": CHUNK_SIZE, "threads": threads, "attributes": False}
    dnafmt.compress(path, from_file := io.BytesIO(), profile, **options)
    dnafmt.compress(Pipe(text, 999), from_pipe := io.BytesIO(), profile, **options)
    assert from_file.getvalue() == from_pipe.getvalue()


@pytest.mark.parametrize(("name", "is_wrong"), [("plain", False), ("misleading", True)])
def test_the_caller_reads_only_what_follows_a_wrong_guess(tmp_path, monkeypatch, name, is_wrong):
    (path := tmp_path / "x.fq").write_bytes(TEXTS[name])
    starts, copy, errors = [], cutter.Cutter.copy_stream, []
    monkeypatch.setattr(
        cutter.Cutter, "copy_stream", lambda own, s: starts.append(s.position) or copy(own, s)
    )
    monkeypatch.setattr(encoder.WrongCutError, "__init__", lambda *given: errors.append(given))
    dnafmt.compress(path, io.BytesIO(), chunk_size=CHUNK_SIZE)
    assert bool(errors) == is_wrong
    assert starts[0] > len(PLAIN) - CHUNK_SIZE
    assert (starts[0] < len(TEXTS[name])) == is_wrong


def test_a_clusters_workers_read_their_own(tmp_path, executor):
    (path := tmp_path / "x.fq").write_bytes(TEXTS["misleading"])
    options = {"chunk_size": CHUNK_SIZE, "attributes": False}
    dnafmt.compress(path, here := io.BytesIO(), "small", **options)
    dnafmt.compress(path, there := io.BytesIO(), "small", executor=executor, **options)
    assert here.getvalue() == there.getvalue()
