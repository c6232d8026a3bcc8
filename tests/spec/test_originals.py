"""Both decoders restore the vectors' originals, and refuse those that break a rule."""

import pytest

import dnafmt
from dnafmt.codecs.deflate import recipes
from spec import decoder
from spec.decoder import originals
from tests.support.fasta import ROOT, decompress
from tests.support.originals import RUN, from_pipe
from tests.support.reads import write_files

VECTORS = ROOT / "spec/vectors"
VALID = sorted(VECTORS.glob("valid/*.files"))
INVALID = sorted(VECTORS.glob("invalid-originals/*.dnx"))
stems = {"ids": lambda path: path.stem}


@pytest.fixture(params=["its own recipes", "the library's recipes"])
def restore_files(request, monkeypatch):
    """With the library's, a fault shows to be in the container."""

    def follow_recipe(_method, payload, text):
        try:
            return recipes.restore(payload, text)
        except dnafmt.DamagedError as error:
            raise decoder.FormatError(str(error)) from None

    if request.param == "the library's recipes":
        monkeypatch.setattr(originals, "follow_recipe", follow_recipe)
    return decoder.restore_files


@pytest.mark.parametrize("path", VALID, **stems)
def test_a_valid_vector_gives_its_files(path, restore_files):
    archive = path.with_suffix(".dnx").read_bytes()
    joined = b"".join(data for _, data in restore_files(archive))
    assert decompress(archive) == from_pipe(archive) == joined == path.read_bytes()


@pytest.mark.parametrize("path", INVALID, **stems)
def test_the_files_of_an_invalid_vector_are_refused(path, restore_files):
    archive = path.read_bytes()
    for decode in (decompress, from_pipe):
        with pytest.raises(dnafmt.DnxError):
            decode(archive)
    with pytest.raises(decoder.FormatError):
        restore_files(archive)
    assert decompress(archive, text=True) == decoder.decode(archive)


@pytest.mark.parametrize("fault", ["recipe-missing", "recipe-margin-before-the-file"])
def test_recipes_that_do_not_fit_their_text_are_not_copied(fault, tmp_path):
    path = VECTORS / "invalid-originals" / f"{fault}.dnx"
    with pytest.raises(dnafmt.DamagedError, match="do not fit its text"):
        dnafmt.merge([path], tmp_path / "x.dnx")
    with pytest.raises(dnafmt.DamagedError, match="do not fit its text"):
        dnafmt.compress(path, tmp_path / "x.dnx", unpack=True)


def test_the_second_decoder_restores_what_is_written_today(restore_files, tmp_path):
    files = {name: RUN[name] for name in ("B.fa.bgz", "empty.gz", "md5sums.txt")}
    (tmp_path / "run").mkdir()
    write_files(tmp_path / "run/lane", files)
    dnafmt.compress(tmp_path / "run", tmp_path / "x.dnx", exact=True)
    expected = [(f"lane/{name}".encode(), data) for name, data in files.items()]
    assert restore_files((tmp_path / "x.dnx").read_bytes()) == expected
