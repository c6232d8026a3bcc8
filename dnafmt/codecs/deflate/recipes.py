"""Make a piece's recipe, and restore the piece's bytes from the recipe and the text."""

import struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.deflate.assembly import assemble
from dnafmt.codecs.deflate.corrections import pack_corrections, parse_corrections
from dnafmt.codecs.deflate.models.follower import ModelFollower
from dnafmt.codecs.deflate.piece import MOST_AFTER, MOST_BEFORE, MOST_DATA, MOST_TEXT, GzipPiece
from dnafmt.codecs.deflate.prediction import predict
from dnafmt.codecs.deflate.steps import (
    MOST_STEPS,
    DeflateStep,
    HuffmanBlock,
    StoredBlock,
    WriterRun,
    pack_steps,
    parse_steps,
)
from dnafmt.codecs.deflate.tokens import padded
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.errors import DamagedError, expect

_STORED, _PREDICTED = range(2)  # the forms of recipe
_HEAD = struct.Struct("<B4I")  # the form, and the outline
_SIZES = struct.Struct("<4I")  # the tokens, the list of steps, their given bytes, and both packed
_MOST_LISTED = 32 * MOST_STEPS
_ZSTD = Zstd(12)


class RecipeOutline(NamedTuple):
    size: int  # of the bytes that it gives
    text_size: int  # of the text that they inflate to
    before: int  # the margins of further text that it needs
    after: int


def make_recipe(piece: GzipPiece) -> bytes:
    """The piece's recipe, which at worst is its bytes and 17 more."""
    size, text_size = len(piece.data), len(piece.own_text)
    stored = _HEAD.pack(_STORED, size, text_size, 0, 0) + piece.data
    text, tokens = padded(piece.text), memoryview(piece.tokens).cast("I")
    if not _has_usual_codes(piece, tokens, text):
        return stored
    steps, corrections = predict(piece, text)
    listed, given = pack_steps(steps)
    packed = _ZSTD.encode(listed + given)
    parts = (
        _HEAD.pack(_PREDICTED, size, text_size, piece.before, piece.after),
        _SIZES.pack(len(tokens), len(listed), len(given), len(packed)),
        packed,
        pack_corrections(corrections),
    )
    return min(stored, b"".join(parts), key=len)


def outline_of(recipe: Buffer) -> RecipeOutline:
    """Read only the recipe's head. Raises DamagedError if that is malformed."""
    if len(recipe) < _HEAD.size:
        raise DamagedError("a recipe is cut short")
    form, *sizes = _HEAD.unpack_from(recipe)
    most = MOST_DATA, MOST_TEXT, MOST_BEFORE, MOST_AFTER
    if form > _PREDICTED or any(size > limit for size, limit in zip(sizes, most, strict=True)):
        raise DamagedError("a recipe is outside the format's limits")
    return RecipeOutline(*sizes)


def restore(recipe: Buffer, text: Buffer) -> bytes:
    """The piece's bytes. `text` is its own text between the margins that its outline asks for.

    Raises DamagedError for a malformed recipe. A wrong text may go unnoticed, so the caller must
    hold the result to a checksum.
    """
    outline, body = outline_of(recipe), memoryview(recipe)[_HEAD.size :]
    needed = outline.before + outline.text_size + outline.after
    expect("the size of a recipe's text", len(text), needed)
    if recipe[0] == _STORED:
        expect("the size of a stored recipe", len(body), outline.size)
        return bytes(body)
    steps, slots = _parse(body, outline)
    whole_text = padded(text)
    steps = _find_tokens(steps, slots, whole_text, outline)
    return assemble(steps, slots, whole_text, outline.before, outline.size)


def _has_usual_codes(piece: GzipPiece, tokens: memoryview, text: bytes) -> bool:
    """Deflate has a second way to code the length 258, which tokens cannot tell from the first."""
    try:
        return assemble(piece.steps, tokens, text, piece.before, len(piece.data)) == piece.data
    except DamagedError:
        return False


def _parse(body: memoryview, outline: RecipeOutline) -> tuple[list[DeflateStep], memoryview]:
    """The steps, and a correction for each token."""
    if len(body) < _SIZES.size:
        raise DamagedError("a recipe is cut short")
    tokens, listed, given, packed = _SIZES.unpack_from(body)
    if tokens > outline.text_size or listed > _MOST_LISTED or given > MOST_DATA:
        raise DamagedError("a recipe is outside the format's limits")
    body, unpacked = body[_SIZES.size :], allocate(listed + given)
    _ZSTD.decode(body[:packed], unpacked)
    corrections = allocate(4 * tokens).cast("I")
    parse_corrections(body[packed:], corrections)
    return parse_steps(unpacked[:listed], unpacked[listed:]), corrections


def _find_tokens(
    steps: list[DeflateStep], slots: memoryview, text: bytes, outline: RecipeOutline
) -> list[DeflateStep]:
    """Turn the corrections into tokens. Return the steps, in which each block now has its count."""
    histories = sum(step.history for step in steps if isinstance(step, WriterRun))
    if histories > outline.text_size + 2 * MOST_BEFORE:
        raise DamagedError("a recipe's runs have too much history")
    counted, follower = [], None
    at = stop = outline.before
    end = at + outline.text_size
    for step in steps:
        if isinstance(step, WriterRun):
            if at != stop or step.history > at or step.size > end - at:
                raise DamagedError("a recipe's runs do not fit its text")
            stop += step.size
            limit = stop + outline.after if stop == end else stop
            follower = ModelFollower(step, text, at, limit, is_restoring=True)
        elif isinstance(step, HuffmanBlock | StoredBlock):
            if follower is None:
                raise DamagedError("a recipe has a block outside any run")
            if isinstance(step, StoredBlock):
                follower.skip(step.size)
            else:
                count = follower.follow(slots[: step.tokens] if step.tokens else slots)
                is_whole = count == step.tokens if step.tokens else follower.at == stop
                if not is_whole:
                    raise DamagedError("a block of a recipe lacks tokens")
                step, slots = step._replace(tokens=count), slots[count:]
            at = follower.at
            if at > stop:
                raise DamagedError("a block of a recipe goes past the end of its run")
        counted.append(step)
    if at != end or slots:
        raise DamagedError("a recipe leaves text or tokens unused")
    return counted
