"""The fields and parts of a recipe."""

from ..core.reader import Reader, require
from ..core.simple_codecs import zstd
from .assembly import Assembly
from .corrections import read_corrections
from .steps import read_steps

STORED, PREDICTED = 0, 1


def read_field(recipe: Reader, name: str, most: int) -> int:
    """Take a varint that has a highest value."""
    value = recipe.varint()
    require(value <= most, f"a recipe's {name} is too large")
    return value


def restore(payload: bytes, text: bytes) -> bytes:
    """Return the bytes that a recipe gives. `text` is its own text between its margins."""
    recipe = Reader(payload, "a recipe")
    form = read_field(recipe, "form", PREDICTED)
    size = read_field(recipe, "size", 2**23)
    text_size = read_field(recipe, "text size", 2**23)
    before = read_field(recipe, "margin", 2**16)
    after = read_field(recipe, "margin", 2**13)
    require(len(text) == before + text_size + after, "a recipe is for another size of text")
    if form == STORED:
        require(recipe.left() == size, "a stored recipe has the wrong size")
        return recipe.rest()

    tokens = read_field(recipe, "number of tokens", text_size)
    list_size = read_field(recipe, "list size", 2**18)
    given_size = read_field(recipe, "given size", 2**23)
    parts = recipe.take(read_field(recipe, "packed size", 2**18 + 2**23))
    if len(parts) != list_size + given_size:
        parts = zstd(parts, list_size + given_size)
    steps = read_steps(parts[:list_size], parts[list_size:])
    corrections = read_corrections(recipe.rest(), tokens)

    assembly = Assembly(text, range(before, before + text_size), tokens, corrections)
    for step in steps:
        assembly.follow(step)
        require(len(assembly.out.data) <= size, "a recipe gives too many bytes")
    piece = assembly.finish()
    require(len(piece) == size, "a recipe gives too few bytes")
    return piece
