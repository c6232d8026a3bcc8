"""What the commands say of members that may not be the ones that were meant."""

import io

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fasta

GENOME = fasta({"chr1": "N" * 5000 + bases(900), "chr2": bases(90, 1, "ACGTRYKMSWN")})
PROTEINS = fasta({"p1": bases(300, 0, "ACDEFGHIKLMNPQRSTVWY")})
UNLIKE = {
    "data/protein.faa": (b">p\nMKVLAAGIE\n", "proteins are joined"),
    "other.fa": (b"A title\n" + PROTEINS, "proteins are joined"),
    "barcodes.txt": (b"ACGTACGT\nTTGACCAA\nGGATCCAA\n", "such as a list of barcodes"),
    "data/cds_from_genomic.fna": (b">cds\nATGTAA\n", "genes or transcripts are joined"),
}


def collect(files, profile="fast"):
    for member, text in files.items():
        dnafmt.compress(io.BytesIO(text), "x.dnx", profile, member=member, append=True)


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("command", [["cat"], ["export", "-f", "-o", "x.fa"]], ids=str)
@pytest.mark.parametrize("member", UNLIKE)
def test_a_member_unlike_the_genome_is_named(run, command, member, profile):
    text, words = UNLIKE[member]
    collect({"g.fna": GENOME, member: text}, profile)
    for choice in ([], ["-m", "*"]):
        code, _, err = run(*command, "x.dnx", *choice)
        assert (code, words in err, f"from {member}; choose" in err) == (0, True, True)
        assert "g.fna" not in err
        assert "with -m" in err
    for choice in (["-m", "*g.fna"], ["-m", "g.fna", "-m", member]):
        assert run(*command, "x.dnx", *choice)[::2] == (0, "")


@pytest.mark.parametrize("texts", [(GENOME, b">r\nACGU\n", b">e\n"), (PROTEINS, PROTEINS)])
def test_members_of_one_kind_are_joined_in_silence(run, texts):
    collect({f"{number}.fa": text for number, text in enumerate(texts)})
    assert run("cat", "x.dnx") == (0, b"".join(texts), "")


@pytest.mark.parametrize("pattern", ["chr*", "chr1"])
@pytest.mark.parametrize(
    "command",
    ["cat", "list", "faidx", "export -o y.fa", "decompress -o y", "getfasta -bed - -fi"],
)
def test_an_archive_of_one_file_says_that_it_has_no_members(run, tmp_path, command, pattern):
    (tmp_path / "x.dnx").write_bytes(compress(GENOME))
    code, _, err = run(*command.split(), "x.dnx", "-m", pattern)
    assert (code, "this archive is one file" in err) == (1, True)
