"""A collection read as one stream keeps its bytes, and warns where they would be misread."""

import io
import warnings
from concurrent.futures import ProcessPoolExecutor

import pytest

import dnafmt
from tests.support.fasta import Pipe

A, B, READ, README = b">a\nACGT\n", b">b\nGGCC\n", b"@r\nAC\n+\nII\n", b"See the paper, p. 3.\n"
CASES = {
    "clean": ([A, b"", B.replace(b"\n", b"\r"), b"\n" + A[:-1]], None),
    "no sequence at all": ([README[:-1], README], None),
    "fused": ([A[:-1], b"", B[:-1], A], "'0' has no final newline, so its last line runs into '2'"),
    "README after": ([A, README], "'1' is not sequence, but would be read as bases of '0'"),
    "README first": ([README, A], "'0' is not sequence"),
    "bare": ([A, b"ACGTACGT\n"], "'1' does not begin with a header"),
    "byte-order mark": ([A, b"\xef\xbb\xbf" + B], "'1' does not begin with a header"),
    "mixed": ([A, READ], "would mix FASTA with FASTQ"),
}


def collection(folder, texts):
    (folder / "in").mkdir()
    for number, text in enumerate(texts):
        (folder / "in" / str(number)).write_bytes(text)
    dnafmt.compress(folder / "in", folder / "x.dnx", chunk_size=5)
    return folder / "x.dnx"


def decompressed(source, **options):
    dnafmt.decompress(source, out := io.BytesIO(), **options)
    return out.getvalue()


def read(source, **options):
    with dnafmt.open(source, **options) as file:
        return file.read()


@pytest.mark.parametrize(("texts", "warning"), CASES.values(), ids=CASES)
@pytest.mark.parametrize("route", [decompressed, read])
@pytest.mark.parametrize("is_pipe", [False, True])
def test_the_bytes_stay_and_a_bad_seam_is_named_once(tmp_path, texts, warning, route, is_pipe):
    path = collection(tmp_path, texts)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert route(Pipe(path.read_bytes(), 50) if is_pipe else path) == b"".join(texts)
    assert [warning in str(found.message) for found in caught] == [True] * bool(warning)


def test_workers_in_other_processes_make_no_difference(tmp_path):
    path = collection(tmp_path, [A, README])
    with ProcessPoolExecutor(1) as executor, pytest.warns(dnafmt.DnxWarning, match="as bases"):
        assert decompressed(path, executor=executor) == A + README


def test_only_members_that_are_joined_are_warned_of(tmp_path):
    path = collection(tmp_path, [A[:-1], B])
    with warnings.catch_warnings(action="error"):
        dnafmt.decompress(path, tmp_path / "out")
        assert read(path, member="0") == decompressed(path, member="0") == A[:-1]
        assert decompressed(path, member=["1", "0"]) == B + A[:-1]
        with dnafmt.open(path) as file:
            file.raw.read(1)
            file.raw.seek(len(A) + 5)
            assert file.raw.read() == B[6:]
    with pytest.warns(dnafmt.DnxWarning, match="no final newline"):
        decompressed(path, member=["0", "1"])
