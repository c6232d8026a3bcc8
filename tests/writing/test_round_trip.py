import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from tests.support.fasta import Pipe, bases, chunk_sizes, compress, decompress, fasta, fasta_texts


@pytest.mark.filterwarnings("ignore::dnafmt.DnxWarning")
@settings(max_examples=400)
@given(st.binary(max_size=400) | fasta_texts | fasta_texts.map(lambda text: text[1:]), chunk_sizes)
def test_any_bytes_come_back(text, chunk_size):
    assert decompress(compress(text, chunk_size=chunk_size, threads=1, raw=True), threads=1) == text


@pytest.mark.filterwarnings("ignore::dnafmt.DnxWarning")
@settings(max_examples=40)
@given(fasta_texts, st.integers(20, 300), st.integers(1, 100))
def test_the_archive_depends_only_on_the_text_and_the_options(text, chunk_size, step):
    expected = compress(text, chunk_size=chunk_size, threads=1)
    assert compress(text, chunk_size=chunk_size, threads=3) == expected
    out = io.BytesIO()
    with dnafmt.open(out, "wb", chunk_size=chunk_size, threads=2) as file:
        for at in range(0, len(text), step):
            file.write(text[at : at + step])
    assert out.getvalue() == expected


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("chunk_size", [9_000, 70_000])
def test_long_lines_of_every_kind_give_one_archive_by_every_route(tmp_path, threads, chunk_size):
    # Far from any line end, a chunk's first guess at its state is often wrong.
    lines = [b">" + bases(150_000, 1).encode(), bases(150_000, 2).encode(), b";" + b"ACGT" * 40_000]
    text = b"\n".join([*lines, b" " * 100_000 + b">late", *lines])
    (tmp_path / "x.fa").write_bytes(text)
    archives = set()
    for source in (tmp_path / "x.fa", Pipe(text, 50_001)):
        dnafmt.compress(source, tmp_path / "x.dnx", threads=threads, chunk_size=chunk_size)
        archives.add((tmp_path / "x.dnx").read_bytes())
    assert archives == {compress(text, chunk_size=chunk_size, threads=1)}
    dnafmt.decompress(tmp_path / "x.dnx", tmp_path / "back.fa", threads)
    assert (tmp_path / "back.fa").read_bytes() == decompress(*archives, threads=threads) == text
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        assert archive.lengths == [150_000, 0, 150_000]


def test_writing_never_seeks_and_a_pipe_decodes():
    class OnlyWrite:
        data = b""

        def write(self, data):
            self.data += data

    text, archive, back = fasta({"x": bases(10_000)}), OnlyWrite(), OnlyWrite()
    dnafmt.compress(Pipe(text), archive, chunk_size=3000)
    dnafmt.decompress(Pipe(archive.data), back)
    assert back.data == text


def test_progress_counts_up_to_the_total(genome, tmp_path):
    for convert in (
        lambda report: dnafmt.compress(
            genome.fasta, tmp_path / "x", chunk_size=50_000, progress=report
        ),
        lambda report: dnafmt.decompress(genome.dnx, tmp_path / "y", progress=report),
        lambda report: dnafmt.verify(genome.dnx, progress=report),
    ):
        calls, total = [], len(genome.text)
        convert(lambda *call, calls=calls: calls.append(call))
        assert calls == [(done, total) for done in [*range(50_000, total, 50_000), total]]


@pytest.mark.parametrize(
    "options",
    [{"threads": 0}, {"chunk_size": 0}, {"chunk_size": 2**27}, {"profile": "best"}],
    ids=str,
)
def test_a_bad_option_is_a_value_error(options):
    with pytest.raises(ValueError, match=next(iter(options)).replace("_", " ")) as caught:
        compress(b"", **options)
    assert isinstance(caught.value, dnafmt.DnxError)
