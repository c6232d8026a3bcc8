"""Names that cannot be members': too deep, too long, or taken."""

import gzip
import io
import os
from pathlib import Path
from unittest import mock

import pytest

import dnafmt
from tests.support.fasta import compress

pytestmark = pytest.mark.usefixtures("run")
TEXT = b">x\nACGT\n"
UNFIT = {
    "256 folders deep": "a/" * 2000 + "x",
    "255 bytes long": "é" * 128,
    r"\d{4} bytes long": "/".join(["n" * 255] * 16),
}
every_unfit_name = pytest.mark.parametrize(("limit", "name"), UNFIT.items(), ids=list(UNFIT))


def test_a_folder_that_is_too_deep_is_refused():
    folders = ["top" + "/a" * depth for depth in range(900)]
    for folder in folders:
        os.mkdir(folder)
    try:
        with pytest.raises(dnafmt.DnxError, match=r"^top: it is over 256 folders deep"):
            dnafmt.compress("top", "x.dnx")
    finally:  # pytest removes folders by recursion
        for folder in reversed(folders):
            os.rmdir(folder)


@pytest.mark.parametrize(
    "name", ["a/" * 256 + "x", "/".join(["n" * 255] * 12)], ids=["deep", "long"]
)
def test_a_name_at_the_limit_comes_back(name):
    dnafmt.decompress(io.BytesIO(compress(TEXT, member=name)), "back")
    dnafmt.compress("back", "again.dnx")
    assert Path("back", name).read_bytes() == TEXT
    assert dnafmt.Archive("again.dnx").members == [name]


@every_unfit_name
def test_a_name_that_could_not_be_extracted_is_not_written(limit, name):
    with pytest.raises(dnafmt.DnxError, match=f"over {limit}") as caught:
        compress(TEXT, member=name)
    assert len(str(caught.value)) < 200


@every_unfit_name
def test_an_old_archive_with_such_a_name_does_all_but_extract(limit, name):
    with (
        mock.patch("dnafmt.api.files.check_new_name"),
        dnafmt.open("old.dnx", "wb", member=name) as file,
    ):
        file.write(TEXT)
    with pytest.raises(dnafmt.DnxError, match=f"over {limit}.*--member") as caught:
        dnafmt.decompress("old.dnx", "back")
    assert len(str(caught.value)) < 250
    assert not os.path.exists("back")
    dnafmt.compress(io.BytesIO(b">y\n"), "old.dnx", append=True, member="new")
    dnafmt.decompress("old.dnx", "one", member=name)
    assert Path("one").read_bytes() == TEXT
    assert dnafmt.Archive("old.dnx").fetch("x") == "ACGT"


def refusal(inputs, **options):
    """The error's message, which must come before a byte is written."""
    Path("first.fa").write_bytes(TEXT * 999)
    out = io.BytesIO()
    with pytest.raises(ValueError, match="already a member") as caught:
        dnafmt.compress(["first.fa", *inputs], out, threads=1, **options)
    assert not out.getvalue()
    return str(caught.value)


def test_files_of_one_name_are_both_named_with_the_way_out(tmp_path):
    paths = [tmp_path / sample / "contigs.fa" for sample in ("S1", "S2")]
    for path in paths:
        path.parent.mkdir()
        path.write_bytes(TEXT)
    message = refusal(paths)
    assert message.startswith(f"{paths[0]} and {paths[1]}: ")
    assert message.endswith("give the folder that holds them both, or paths relative to it")
    dnafmt.compress([path.relative_to(tmp_path) for path in paths], "x.dnx")


def test_a_file_beside_its_compressed_copy_is_named_with_the_way_out():
    Path("x.fa").write_bytes(TEXT)
    Path("x.fa.gz").write_bytes(gzip.compress(TEXT))
    message = refusal(["x.fa", "x.fa.gz"])
    assert message.startswith("x.fa and x.fa.gz: ")
    assert "--raw" in message
    dnafmt.compress(["x.fa", "x.fa.gz"], "raw.dnx", raw=True)
    Path("x.fa.gz").write_bytes(TEXT)  # not compressed after all, so it keeps its name
    dnafmt.compress(["x.fa", "x.fa.gz"], "x.dnx")
    assert dnafmt.Archive("x.dnx").members == dnafmt.Archive("raw.dnx").members
