"""Make a piece's recipe, and restore the piece's bytes from the recipe and the text."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.deflate.assembly import assemble
from dnafmt.codecs.deflate.models.follower import ModelFollower
from dnafmt.codecs.deflate.piece import MOST_BEFORE, GzipPiece
from dnafmt.codecs.deflate.prediction import predict
from dnafmt.codecs.deflate.recipe_format import (
    PREDICTED_FORM,
    STORED_FORM,
    RecipeOutline,
    pack_body,
    pack_head,
    parse_body,
    parse_head,
)
from dnafmt.codecs.deflate.steps import (
    DeflateStep,
    HuffmanBlock,
    StoredBlock,
    WriterRun,
    pack_steps,
)
from dnafmt.codecs.deflate.tokens import padded
from dnafmt.errors import DamagedError, expect


def make_recipe(piece: GzipPiece) -> bytes:
    """The piece's recipe, which at worst is its bytes and 11 more."""
    outline = RecipeOutline(len(piece.data), len(piece.own_text), piece.before, piece.after)
    stored = pack_head(STORED_FORM, outline._replace(before=0, after=0)) + piece.data
    text = padded(piece.text)
    if not _has_usual_codes(piece, text):
        return stored
    steps, corrections = predict(piece, text)
    predicted = pack_head(PREDICTED_FORM, outline) + pack_body(*pack_steps(steps), corrections)
    return min(stored, predicted, key=len)


def outline_of(recipe: Buffer) -> RecipeOutline:
    """Read only the recipe's head. Raises DamagedError if that is malformed."""
    return parse_head(recipe)[1]


def restore(recipe: Buffer, text: Buffer) -> bytes:
    """The piece's bytes. `text` is its own text between the margins that its outline asks for.

    Raises DamagedError for a malformed recipe. A wrong text may go unnoticed, so the caller must
    hold the result to a checksum.
    """
    form, outline, body = parse_head(recipe)
    needed = outline.before + outline.text_size + outline.after
    expect("the size of a recipe's text", len(text), needed)
    if form == STORED_FORM:
        expect("the size of a stored recipe", len(body), outline.size)
        return bytes(body)
    steps, slots = parse_body(body, outline)
    whole_text = padded(text)
    steps = _find_tokens(steps, slots, whole_text, outline)
    return assemble(steps, slots, whole_text, outline.before, outline.size)


def _has_usual_codes(piece: GzipPiece, text: bytes) -> bool:
    """Deflate has a second way to code the length 258, which tokens cannot tell from the first."""
    tokens = memoryview(piece.tokens).cast("I")
    try:
        return assemble(piece.steps, tokens, text, piece.before, len(piece.data)) == piece.data
    except DamagedError:
        return False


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
