"""Damage to what restores a `.gz` file never costs its text."""

import io

import pytest

import dnafmt
from dnafmt.container.frame import PREFIX_SIZE
from tests.support.fasta import Pipe, compress, decompress
from tests.support.originals import MATES, RUN, TEXTS, files_in, from_pipe, recipe_frames
from tests.support.reads import write_files

pytestmark = pytest.mark.usefixtures("small_pieces")


def flipped(archive, at):
    return archive[:at] + bytes([archive[at] ^ 4]) + archive[at + 1 :]


@pytest.fixture
def single():
    return compress(RUN["A_1.fq.gz"], exact=True, chunk_size=100_000)


def test_any_byte_is_found_and_the_text_is_still_given(single):
    for frame in recipe_frames(single):
        for at in frame[::13]:
            damaged = flipped(single, at)
            with pytest.raises(dnafmt.DamagedError, match=r"cannot be restored exactly.*--text"):
                decompress(damaged, threads=1)
            with pytest.raises(dnafmt.DamagedError):
                from_pipe(damaged, threads=1)
            assert decompress(damaged, text=True, threads=1) == MATES[0]
            if at >= frame.start + PREFIX_SIZE:  # a pipe needs the frame's size
                assert from_pipe(damaged, text=True, threads=1) == MATES[0]


def test_every_reader_of_text_passes_a_lost_frame(single, executor, tmp_path):
    lost = recipe_frames(single)[1]
    path = tmp_path / "x.dnx"
    path.write_bytes(single[: lost.start] + bytes(len(lost)) + single[lost.stop :])
    dnafmt.decompress(path, out := io.BytesIO(), executor=executor, text=True)
    assert out.getvalue() == dnafmt.open(path).read() == MATES[0]
    assert len(list(dnafmt.Archive(path).reads())) == 1000
    with pytest.warns(dnafmt.DnxWarning, match="so its text is written instead"):
        assert dnafmt.recover(path, tmp_path / "out") == (["x"], [])
    assert (tmp_path / "out/x").read_bytes() == MATES[0]
    with pytest.raises(dnafmt.DamagedError, match="cannot be restored exactly") as caught:
        dnafmt.verify(path, executor=executor)
    assert (caught.value.losses, caught.value.has_sound_checksums) == ([], False)
    with pytest.raises(dnafmt.DamagedError, match="recipe frame"):
        dnafmt.merge([path], io.BytesIO())


def test_the_error_names_the_file_and_the_others_can_be_had(tmp_path):
    paths = write_files(tmp_path / "run", RUN)
    dnafmt.compress(paths, out := io.BytesIO(), exact=True, chunk_size=100_000)
    damaged = flipped(out.getvalue(), recipe_frames(out.getvalue())[4][-1])
    with pytest.raises(dnafmt.DamagedError, match=r"A_2\.fq\.gz cannot be restored exactly"):
        dnafmt.decompress(io.BytesIO(damaged), tmp_path / "out", 3)
    assert files_in(tmp_path / "out") == {"A_1.fq.gz": RUN["A_1.fq.gz"]}
    assert decompress(damaged, member="B.fa") == RUN["B.fa.bgz"]
    dnafmt.decompress(Pipe(damaged), tmp_path / "text", text=True)
    assert files_in(tmp_path / "text") == TEXTS


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_recover_restores_them_with_or_without_the_index(profile, tmp_path):
    dnafmt.compress(write_files(tmp_path / "run", RUN), out := io.BytesIO(), profile, exact=True)
    dnafmt.recover(io.BytesIO(out.getvalue()), tmp_path / "whole")
    assert files_in(tmp_path / "whole") == RUN
    dnafmt.recover(io.BytesIO(out.getvalue()[:-30]), tmp_path / "cut")
    with_text = {name: data for name, data in RUN.items() if name != "empty.gz"}
    assert files_in(tmp_path / "cut") == with_text | {"empty": b""}


def test_a_cut_is_an_error_at_every_frame_of_recipes(single):
    for frame in recipe_frames(single):
        for end in (frame.start, frame.start + 5, frame.stop - 1, frame.stop):
            for text in (False, True):
                with pytest.raises(dnafmt.DamagedError, match=r"cut short|no frame begins"):
                    from_pipe(single[:end], text=text)
