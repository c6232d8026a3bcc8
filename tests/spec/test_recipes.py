"""The second decoder follows the library's deflate recipes, and refuses the same ones."""

import io
import random
import shutil
import subprocess
import zlib
from importlib import import_module

import pytest

import dnafmt
from dnafmt.codecs.deflate import recipes, splitter
from spec import decoder
from spec.decoder.deflate import restore
from spec.decoder.deflate.assembly import Assembly
from spec.decoder.deflate.models import MODELS
from spec.decoder.deflate.steps import Block, Run

COMMANDS = [
    "gzip -1",
    "gzip -9",
    "pigz -p1",
    "bgzip",
    "libdeflate-gzip -1",
    "libdeflate-gzip -8",
    "libdeflate-gzip -12",
    "igzip -1",
    "igzip -3",
    "zopfli --i1 -c",
]
# Each has a level, a memory level and a strategy.
LIBRARIES = [
    ("zlib", 0, 8, 0),
    ("zlib", 2, 9, 0),
    ("zlib", 6, 1, 0),
    ("zlib", 6, 8, zlib.Z_FIXED),
    ("zlib", 6, 8, zlib.Z_RLE),
    ("isal.isal_zlib", 2, 8, 0),
    ("zlib_ng.zlib_ng", 1, 8, 0),
    ("zlib_ng.zlib_ng", 6, 8, 0),
]


def make_text(reads):
    """Reads that overlap, and between them noise and long repeats."""
    rng = random.Random(reads)
    genome = bytes(rng.choices(b"ACGT", k=20 * reads + 60))
    parts = []
    for number in range(reads):
        start = rng.randrange(20 * reads)
        qualities = bytes(rng.choices(b"FFFF:,#", k=60))
        parts.append(b"@read.%d\n%s\n+\n%s\n" % (number, genome[start : start + 60], qualities))
        if number % 20 == 3:
            parts.append(rng.randbytes(40) + b"AC" * rng.randrange(125, 400))
    return b"".join(parts)


TEXT = make_text(100)


def gzipped(text, module="zlib", level=6, memory=8, strategy=0):
    """A member with a flush in it."""
    writer = import_module(module).compressobj(level, zlib.DEFLATED, 31, memory, strategy)
    first = writer.compress(text[:1000]) + writer.flush(zlib.Z_SYNC_FLUSH)
    return first + writer.compress(text[1000:]) + writer.flush()


def recipe_of(file):
    (piece,) = splitter.split(io.BytesIO(file).read)
    return bytes(recipes.make_recipe(piece))


def varints(*values):
    data = bytearray()
    for value in values:
        *low, last = (value >> shift & 127 for shift in range(0, value.bit_length() or 1, 7))
        data += bytes([*(byte | 128 for byte in low), last])
    return bytes(data)


def outcomes(recipe, text):
    """What each decoder gives, or None if it refuses."""
    for follow, error in ((restore, decoder.FormatError), (recipes.restore, dnafmt.DnxError)):
        try:
            yield bytes(follow(recipe, text))
        except error:
            yield None


@pytest.mark.parametrize("command", COMMANDS)
def test_a_programs_file_is_restored(command, tmp_path):
    program, *options = command.split()
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    path = tmp_path / "text"
    path.write_bytes(TEXT)
    file = subprocess.check_output([program, *options, "-c", path])
    assert restore(recipe_of(file), TEXT) == file


@pytest.mark.parametrize("writer", LIBRARIES, ids=str)
def test_a_librarys_file_is_restored(writer):
    pytest.importorskip(writer[0])
    file = gzipped(TEXT, *writer)
    assert restore(recipe_of(file), TEXT) == file


def test_joined_members_and_trailing_bytes_are_restored():
    file = gzipped(TEXT[:5000], level=1) + gzipped(b"") + gzipped(TEXT[5000:]) + b"the end"
    assert restore(recipe_of(file), TEXT) == file


@pytest.mark.parametrize("model", range(len(MODELS)))
def test_every_model_guesses_alike_in_a_resumed_run(model):
    """This needs no writer: the recipe is one block with no corrections."""
    before, own = 3000, 4000
    text = TEXT[: before + own]
    run, block = Run(own, before, 1, model), Block(0, 1, 1, 1, 2 + model % 3, b"")
    assembly = Assembly(text, range(before, len(text)), own, {})
    assembly.follow(run)
    assembly.follow(block)
    piece = bytes(assembly.out.data)
    steps = varints(*(2 * number for number in [1, *run, 2, *block[:-1], 0]))
    head = varints(1, len(piece), own, before, 0, assembly.tokens_used, len(steps), 0, len(steps))
    assert list(outcomes(head + steps, text)) == [piece, piece]


@pytest.mark.parametrize("strategy", [zlib.Z_DEFAULT_STRATEGY, zlib.Z_RLE])
def test_both_decoders_agree_on_damaged_recipes(strategy):
    text = make_text(3)
    recipe = recipe_of(gzipped(text, strategy=strategy))
    for place, byte in enumerate(recipe):
        for middle in (b"", bytes([byte ^ 1]), bytes([byte ^ 2])):
            ours, theirs = outcomes(recipe[:place] + middle + recipe[place + 1 :], text)
            assert ours == theirs
