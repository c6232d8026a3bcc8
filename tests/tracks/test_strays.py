"""Stray text among the bases is stored as it is, with one warning. Nothing else is warned of."""

import io

import pytest

import dnafmt
from tests.support.fasta import archive_of, bases, compress, fasta, masked

SOUND = fasta({"first 1": bases(500)})


def numbered(sequence):
    lines = (sequence[at : at + 60] for at in range(0, len(sequence), 60))
    return "".join(f"{60 * i + 1:9} {line.lower()}\n" for i, line in enumerate(lines))


STRAYS = {
    "glued header": (f"{bases(40)}>b second\n{bases(40)}\n", "'>' at position 41"),
    "glued header in protein": (bases(4000, 0, "MKLVQE") + ">b\nMK\n", "'>' at position 4,001"),
    "line numbers": (numbered(bases(120)), "'1' at position 1"),
    "too many numbers for runs": (numbered(bases(90_000)), "'1' at position 1"),
    "en dash": (f"{bases(20)}\N{EN DASH}{bases(20)}\n", "the byte 0xe2 at position 21"),
    "hash comment": (f"{bases(60)}\n{bases(60)}\n# note\n", "'#' at position 121"),
    "hash comment first": (f"#note\n{bases(900)}\n", "'#' at position 1"),
    "hash comment after bases": (f"AC#{bases(200)} # note\n", "'#' at position 204"),
    "hash comment in protein": (bases(4000, 0, "MKLVQE") + "\r\n#x\n", "'#' at position 4,001"),
    "control byte": (f"{bases(70)}\n\x1b{bases(20)}\n", "the byte 0x1b at position 71"),
}


def warnings_of(action):
    with pytest.warns(dnafmt.DnxWarning) as caught:
        action()
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    "options", [{}, {"chunk_size": 101}, {"profile": "small"}, {"profile": "max"}], ids=str
)
@pytest.mark.parametrize(("lines", "where"), STRAYS.values(), ids=STRAYS)
def test_the_first_record_with_stray_text_is_named_once(lines, where, options):
    text = b"Run 12, 5%\n" + SOUND + f">culprit x\n{lines}>again\nAC1GT\n".encode()
    (message,) = warnings_of(lambda: archive_of(text, **options))
    assert f"record 'culprit' has stray text among its bases ({where})" in message


@pytest.mark.parametrize("chunk_size", range(1, 12))
def test_the_record_and_position_are_right_across_chunks(chunk_size):
    (message,) = warnings_of(
        lambda: compress(b">a\nAC\n>longer x\nACG\nT>b", chunk_size=chunk_size)
    )
    assert "record 'longer' has stray text among its bases ('>' at position 5)" in message


@pytest.mark.parametrize("chunk_size", range(1, 12))
def test_a_hash_comment_is_found_across_chunks(chunk_size):
    (message,) = warnings_of(lambda: compress(b">a\nAC#G\nT\n# x\n>b\nA\n", chunk_size=chunk_size))
    assert "record 'a' has stray text among its bases ('#' at position 6)" in message


def test_a_collection_is_warned_of_once(tmp_path):
    texts = {"a": SOUND, "b": b"Title 1\n" + SOUND, "c": b">x\nA>y\n", "d": b">z\nA1CC\n"}
    for name, text in texts.items():
        (tmp_path / name).write_bytes(text)
    (message,) = warnings_of(lambda: dnafmt.compress(tmp_path, io.BytesIO()))
    assert message.startswith("c: record 'x' has stray text")
    assert message.endswith("1 more of the members have stray text too")


INNOCENT = {
    "assembly": fasta({"x 1>2 é": masked(9000)}),
    "IUPAC and RNA": fasta({"x": bases(900, 0, "ACGURYKMSWBDHVNn")}),
    "protein": fasta({"x": bases(9000, 0, "MKLVQEAWYXBZJOU*")}),
    "alignment": fasta({"x": bases(9000, 0, "ACgt---..~?!")}),
    "frameshifts": fasta({"x": "ACGTACGTACGTAC##GTACGTACGTACGT" * 30}),
    "CRLF and blanks": fasta({"x": bases(900)}, eol=" \t\xa0\r\n") + b"\x1a",
    "comments": "; 1 \N{EN DASH} é\n>x\nAC\n;2 \N{EN DASH} >3\nGT\n".encode(),
    "title": "Run 12 \N{EN DASH} as sent\n".encode() + SOUND,
    "byte-order marks": (b"\xef\xbb\xbf" + SOUND) * 2,
    "colour space": b"# run 1\n" + fasta({f"r{i}": "T" + bases(49, i, "0123") for i in range(9)}),
    "quality scores": b">r\n40 40 38 7 12\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("chunk_size", [11, None])
@pytest.mark.parametrize("text", INNOCENT.values(), ids=INNOCENT)
def test_there_is_no_false_alarm(text, chunk_size):
    assert len(archive_of(text, chunk_size=chunk_size)) > 0
