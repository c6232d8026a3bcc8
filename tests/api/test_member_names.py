"""Names that cannot be members': too deep, too long, or taken."""

import io
import os
from pathlib import Path
from unittest import mock

import pytest

import dnafmt
from dnafmt.pipeline import encoder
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
    with mock.patch.object(encoder, "check_new_name"):
        Path("old.dnx").write_bytes(compress(TEXT, member=name))
    with pytest.raises(dnafmt.DnxError, match=f"over {limit}.*--member") as caught:
        dnafmt.decompress("old.dnx", "back")
    assert len(str(caught.value)) < 250
    assert not os.path.exists("back")
    dnafmt.compress(io.BytesIO(b">y\n"), "old.dnx", append=True, member="new")
    dnafmt.decompress("old.dnx", "one", member=name)
    assert Path("one").read_bytes() == TEXT
    assert dnafmt.Archive("old.dnx").fetch("x") == "ACGT"
