"""Any model can carry any tokens, and a malformed recipe is refused."""

import gzip
import random
import re
from array import array
from contextlib import suppress

import pytest

from dnafmt import DamagedError
from dnafmt.codecs.deflate import prediction
from dnafmt.codecs.deflate.corrections import pack_corrections
from dnafmt.codecs.deflate.models.presets import MODELS
from dnafmt.codecs.deflate.recipe_format import RecipeOutline, pack_body, pack_head
from dnafmt.codecs.deflate.recipes import outline_of, restore
from dnafmt.codecs.deflate.steps import (
    Codes,
    GzipTrailer,
    HuffmanBlock,
    StoredBlock,
    Verbatim,
    WriterRun,
    pack_steps,
)
from tests.codecs.deflate.streams import Bits, binary, reads, round_trip
from tests.support.fasta import ROOT

TEXT = b"abcdabcdXabcd"
RUN = WriterRun(len(TEXT), 0, 0, 5)
BLOCK = HuffmanBlock(0, 1, 1, 1, Codes.FIXED, b"")
PAD = GzipTrailer(0, 0, b"\0")

# The first place is never matched, so zlib has five literals, "bcd", a literal and "abcd".
TOKENS = 8


def recipe_of(steps, corrections=(), size=11, tokens=TOKENS, text_size=13):
    words = array("I", (dict(corrections).get(index, 0) for index in range(tokens)))
    head = pack_head(1, RecipeOutline(size, text_size, 0, 0))
    return head + pack_body(*pack_steps(steps), memoryview(words))


def stream(last_distance_code, extra, extra_bits):
    bits = Bits().fixed().literals(b"abcda").symbol(257).code(3, 5).literals(b"X").symbol(258)
    return bytes(bits.code(last_distance_code, 5).put(extra, extra_bits).symbol(256)) + b"\0"


def test_a_recipe_written_by_hand():
    expected = stream(4, 0, 1)  # the distance 5
    assert restore(recipe_of([RUN, BLOCK, PAD], size=len(expected)), TEXT) == expected


def test_a_rank_picks_a_farther_copy():
    expected = stream(6, 0, 2)  # the distance 9
    recipe = recipe_of([RUN, BLOCK, PAD], {7: 2 << 10 | 2}, len(expected))
    assert restore(recipe, TEXT) == expected


def test_the_specification_lists_the_models_as_they_are():
    page = (ROOT / "spec/deflate.md").read_text()
    rows = [row.split("|") for row in re.findall(r"(?m)^\| (\d+ \|[^|]*\| `.*)\|$", page)]
    assert [int(row[0]) for row in rows] == [*range(9), *range(18, len(MODELS))]
    for number, name, _, _, *cells in rows:
        model = MODELS[int(number)]
        assert name.strip() == model.name
        for cell, setting in zip(cells, model.settings[1:], strict=True):
            assert cell.strip() in ("", f"{setting:,}")


@pytest.mark.parametrize("model", range(len(MODELS)), ids=lambda number: MODELS[number].name)
def test_the_wrong_model_only_costs_more(model, monkeypatch):
    def choose(self, run, tokens, out):
        self._guess(run, model, tokens, out)
        return model

    monkeypatch.setattr(prediction._RunPredictor, "_choose", choose)
    text = reads(150) + b"N" * 5000 + binary(9000)
    recipes = round_trip(gzip.compress(text, 5), text, 15_000)
    assert any(recipe[0] == 1 for recipe in recipes)


@pytest.mark.parametrize(
    ("problem", "recipe"),
    {
        "cut short": b"\1\0",
        "limits": recipe_of([RUN, BLOCK], text_size=1 << 24),
        "format's limits": recipe_of([RUN, BLOCK], tokens=14),
        "stored recipe": bytes([0, 3, 13, 0, 0]) + b"ab",
        "size of a recipe's text": recipe_of([RUN, BLOCK], text_size=12),
        "out of range": recipe_of([RUN, BLOCK._replace(codes=5)]),
        "too many steps": recipe_of([Verbatim(0, b"")] * 8193),
        "unknown model": recipe_of([RUN._replace(model=len(MODELS)), BLOCK]),
        "outside any run": recipe_of([BLOCK]),
        "do not fit": recipe_of([RUN._replace(history=1), BLOCK]),
        "runs do not fit": recipe_of([RUN, RUN, BLOCK]),
        "too much history": recipe_of([WriterRun(0, 1 << 16, 1)] * 3),
        "lacks tokens": recipe_of([RUN, BLOCK], tokens=7),
        "past the end of its run": recipe_of([RUN, StoredBlock(14, 1, 0)]),
        "unused": recipe_of([RUN, BLOCK], tokens=9),
        "more bytes than it states": recipe_of([RUN, BLOCK, PAD], size=9),
        "size that a recipe gives": recipe_of([RUN, BLOCK], size=99),
        "verbatim bits": recipe_of([Verbatim(9, b"a"), RUN, BLOCK]),
        "none is needed": recipe_of([RUN, BLOCK._replace(given=b"a")]),
        "impossible size": recipe_of([RUN, BLOCK, PAD._replace(is_bgzf=1)], size=99),
    }.items(),
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_recipes_are_named(problem, recipe):
    with pytest.raises(DamagedError, match=problem):
        restore(recipe, TEXT)


@pytest.mark.parametrize(
    "corrections",
    [{7: 3 << 10 | 2}, {0: 2 + 4}, {7: 2 + 3}, {7: 1 << 10 | 2 + 510}],
    ids=["no such copy", "no distance to keep", "too short", "too long"],
)
def test_impossible_corrections_are_refused(corrections):
    with pytest.raises(DamagedError, match="malformed"):
        restore(recipe_of([RUN, BLOCK, PAD], corrections, 99), TEXT)


def test_a_correction_must_have_its_token():
    stream = pack_corrections(memoryview(array("I", [0] * TOKENS + [1])))
    with pytest.raises(DamagedError, match="malformed"):
        restore(recipe_of([RUN, BLOCK, PAD], size=99) + stream, TEXT)


def test_changed_recipes_raise_only_damaged_error():
    text, rng = reads(30), random.Random(0)
    (recipe,) = round_trip(gzip.compress(text, 6), text)
    for _ in range(1000):
        changed = bytearray(recipe)
        changed[rng.randrange(len(changed))] = rng.randrange(256)
        with suppress(DamagedError):
            assert len(restore(changed, text)) == outline_of(changed).size
