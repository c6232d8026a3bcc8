"""Each writer's files come back, and those that are modelled cost next to nothing."""

import gzip
import platform
import shutil
import subprocess
import zlib

import pytest
from isal import igzip

from tests.codecs.deflate.streams import bgzf, mixed_text, reads, round_trip

TEXT = mixed_text()


def cost(file, text=TEXT, piece_size=4 << 20):
    """The recipes' share of the text."""
    return sum(map(len, round_trip(file, text, piece_size))) / len(text)


def written_by(command, text=TEXT):
    words = command.split()
    if not shutil.which(words[0]):
        pytest.skip(f"needs {words[0]}")
    return subprocess.run([*words, "-c"], input=text, capture_output=True, check=True).stdout


def deflated(level, memory=8, strategy=zlib.Z_DEFAULT_STRATEGY, window=15):
    writer = zlib.compressobj(level, zlib.DEFLATED, 16 + window, memory, strategy)
    return writer.compress(TEXT) + writer.flush()


@pytest.mark.parametrize("level", range(10))
def test_zlib(level):
    assert cost(deflated(level)) < 0.001
    assert cost(bgzf(TEXT, level)) < 0.001


@pytest.mark.parametrize("level", [1, 6])
def test_zlib_with_more_memory(level):
    assert cost(deflated(level, memory=9)) < 0.001


@pytest.mark.parametrize(
    "command",
    [
        *(f"gzip -{level}" for level in (1, 4, 6, 9)),
        *(f"pigz {options}" for options in ("-1", "-6", "-i", "-b 32")),
        *(f"bgzip -l {level}" for level in (1, 6)),
        *(f"libdeflate-gzip -{level}" for level in range(1, 10)),
    ],
)
def test_programs(command):
    assert cost(written_by(command)) < 0.001


def test_rsyncable_gzip():
    assert cost(written_by("gzip --rsyncable")) < 0.002


@pytest.mark.parametrize("level", [1, 2])
def test_isal(level):
    file = igzip.compress(TEXT, level)
    round_trip(file, TEXT)
    if platform.machine() == "x86_64":  # its code for other processors chooses other matches
        assert cost(file) < 0.001


@pytest.mark.parametrize("level", range(1, 10))
def test_zlib_ng(level):
    zlib_ng = pytest.importorskip("zlib_ng.zlib_ng")
    assert cost(zlib_ng.compress(TEXT, level, 31)) < 0.002


def test_pgzip(tmp_path):
    if not shutil.which("seqkit"):
        pytest.skip("needs seqkit")
    text, path = reads(6000), tmp_path / "x.fq.gz"
    subprocess.run(["seqkit", "seq", "-o", path], input=text, check=True)
    assert cost(path.read_bytes(), text) < 0.002


@pytest.mark.parametrize("command", ["libdeflate-gzip -12", "igzip -3", "pigz -11 -I 1"])
def test_writers_with_no_model_cost_less_than_half_their_files(command):
    text = TEXT[:100_000]
    file = written_by(command, text)
    assert cost(file, text) < len(file) / len(text) / 2


@pytest.mark.parametrize(
    "options",
    [
        {"strategy": zlib.Z_FILTERED},
        {"strategy": zlib.Z_RLE},
        {"strategy": zlib.Z_HUFFMAN_ONLY},
        {"strategy": zlib.Z_FIXED},
        {"memory": 1},
        {"window": 9},
    ],
    ids=str,
)
def test_odd_settings_of_zlib(options):
    file = deflated(6, **options)
    assert cost(file) < len(file) / len(TEXT) / 2


@pytest.mark.parametrize("level", [1, 6])
def test_small_pieces_cost_little_more(level):
    recipes = round_trip(deflated(level), TEXT, 100_000)
    assert len(recipes) > 3
    assert sum(map(len, recipes)) < 400 * len(recipes)


def test_members_of_different_writers_each_get_their_model():
    parts = [reads(500, seed) for seed in range(6)]
    levels = 9, 1, 6, 2, 5, 3
    file = b"".join(map(gzip.compress, parts, levels)) + bgzf(TEXT, 4)
    assert cost(file, b"".join(parts) + TEXT) < 0.001


def test_a_start_that_all_models_predict_does_not_hide_the_right_one():
    text = b"N" * 300_000 + reads(1400)
    assert cost(gzip.compress(text, 7), text) < 0.001
