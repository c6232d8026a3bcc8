"""Release 0.1.0 wrote these archives of made-up DNA by appending text, and cannot read them."""

import hashlib
from pathlib import Path

import pytest

import dnafmt

FOLDER = Path(__file__).parent / "appended_by_0.1.0"
MD5_OF_THE_TEXT = {
    "small": "e2c30b58d2bba3bed17c75360b40d180",
    "max": "0ab5bab81583d5cf2558571ecd48d72a",
    "several_segments": "85381ae6a8796e271e72845086598553",
}


@pytest.mark.parametrize("name", MD5_OF_THE_TEXT)
def test_verify_points_to_recover_which_gives_all_the_text(name, tmp_path):
    with pytest.raises(dnafmt.DamagedError, match="nothing is lost: `dnafmt recover`") as caught:
        dnafmt.verify(FOLDER / f"{name}.dnx")
    assert (caught.value.losses, caught.value.has_sound_checksums) == ([], True)
    assert dnafmt.recover(FOLDER / f"{name}.dnx", tmp_path) == ([name], [])
    assert hashlib.md5((tmp_path / name).read_bytes()).hexdigest() == MD5_OF_THE_TEXT[name]
