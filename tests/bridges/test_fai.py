"""The .fai is samtools' own, and where there is one, every base lies where it says."""

import io
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnafmt.bridges.fai import FaiBuilder, UnevenLinesError
from dnafmt.bridges.stored_files import open_files
from tests.support.fasta import bases, compress, fasta, fasta_texts, parse
from tests.support.references import samtools_index

RECORDS = {"a one": bases(130), "b\ttwo": bases(120, 1), "c": bases(7, 2)}


def index_of(text, step):
    builder, records = FaiBuilder(), parse(text.removeprefix(b"\xef\xbb\xbf"))
    for at in range(0, len(text), step):
        builder.add(text[at : at + step])
    return builder.finish(len(records), sum(len(record.sequence) for record in records))


@pytest.mark.parametrize(
    "text",
    [
        fasta(RECORDS),
        fasta(RECORDS, eol="\r\n"),
        fasta(RECORDS, eol=" \n"),
        fasta(RECORDS, width=1),
        fasta(RECORDS, width=1000)[:-1],
        b"\n" + fasta(RECORDS).replace(b"\n>", b"\n\n>") + b"\n\n",
        b">a\nAC\n>a\nGGG\n> b >c\nT>T\n>\nA\n",
    ],
)
def test_it_is_what_samtools_writes(text, tmp_path):
    expected = samtools_index(text, tmp_path)
    assert {index_of(text, step) for step in (1, 2, 7, 61, 1000)} == {expected}


@pytest.mark.parametrize(
    "text",
    [
        b">a\nACGT\nACG\nACGT\nA\n",
        b">a\nACGT\nACG\nACGTA\nACGT\n",  # as many lines and letters as if they were even
        b">a\nACGT\nACGTA\n",
        b">a\nACGT\n\nAC\n",
        b">a\n\nACGT\n",
        b">a\nAC GT\nAC GT\n",
        b">a\nACGT\r\nACGT\nACGT\n",
        b">a\n;abc\nACGT\n",
        b">a\rACGT\rAC\r",
    ],
)
@pytest.mark.parametrize("step", [1, 3, 100])
def test_uneven_lines_have_none(text, step):
    with pytest.raises(UnevenLinesError):
        index_of(text, step)


def test_a_byte_order_mark_is_passed_over():
    assert index_of(b"\xef\xbb\xbf>a\nACG\nT\n", 100) == b"a\t4\t6\t3\t4\n"


@given(fasta_texts, st.integers(1, 300))
def test_it_never_points_at_other_bases(text, step):
    try:
        index = index_of(text, step)
    except UnevenLinesError:
        return
    first = {r.name: r.sequence for r in reversed(parse(text)) if r.sequence}
    found = {}
    for name, *numbers in (row.split(b"\t") for row in index.split(b"\n")[:-1]):
        length, offset, width, stride = map(int, numbers)
        places = (offset + at // width * stride + at % width for at in range(length))
        found[name] = bytes(text[place] for place in places).decode()
    assert found == first


@pytest.mark.filterwarnings("ignore:.*stray text")
@given(fasta_texts, st.sampled_from([None, 50, 300]), st.sampled_from(["fast", "small"]))
def test_an_outline_differs_from_the_text_only_in_its_letters(text, chunk_size, profile):
    archive = io.BytesIO(compress(text, chunk_size=chunk_size, profile=profile))
    with open_files([("x", archive)], None, 1) as [file]:
        if file.is_fasta:
            outline = b"".join(map(bytes, file.outline()))
            assert re.sub(b"[!-~]", b"N", outline) == re.sub(b"[!-~]", b"N", text)
            assert [r.header for r in parse(outline)] == [r.header for r in parse(text)]
