"""One piece of a `.gz` file, to its recipe and its cost: the pure functions that workers run."""

from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.codecs.deflate.piece import GzipPiece
from dnafmt.codecs.deflate.recipes import make_recipe, outline_of
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.container.recipe_frames import Recipe
from dnafmt.tracks.content import guess_state
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content
from dnafmt.tracks.profiles import FAST, Profile
from dnafmt.writing.chunk_encoder import ChunkJob

_PER_RECIPE = 100  # its entry and its frame, and that frame's row in the index
_SLIGHT_SHARE = 0.03  # of the text's cost. Recipes for the writers that we know take less
_ALLOWED_SHARE, _ALLOWED_BYTES = 0.005, 512  # which leaves room for the index within 1%


class Cost(NamedTuple):
    """The bytes that some of a file takes as it is, and that its text and recipes would."""

    file: int = 0
    text: int = 0
    recipes: int = 0

    def plus(self, other: "Cost") -> "Cost":
        return Cost(*map(sum, zip(self, other, strict=True)))

    @property
    def is_worth_it(self) -> bool:
        """Slight recipes always are, since the text would take as much without them."""
        if self.recipes <= _SLIGHT_SHARE * self.text:
            return True
        allowed = max(_ALLOWED_SHARE * self.file, _ALLOWED_BYTES)
        return self.text + self.recipes <= self.file + allowed


def weigh(piece: GzipPiece, content: Content, profile: Profile) -> tuple[Recipe, Cost]:
    """The text's cost is that of the piece alone, which `small` and `max` will only better."""
    recipe, quick = _recipe_for(piece), FAST._replace(chunk_size=profile.chunk_size)
    cost = Cost(len(piece.data), _text_cost(piece, content, quick), len(recipe.payload))
    if profile.version > 1 and not cost.is_worth_it:
        costs = cost.text, _text_cost(piece, content, profile), len(Zstd().encode(piece.own_text))
        cost = cost._replace(text=min(costs))
    return recipe, cost._replace(recipes=cost.recipes + _PER_RECIPE)


def unweighed(piece: GzipPiece) -> tuple[Recipe, Cost]:
    """`weigh`, for text that is stored whatever it costs."""
    recipe = _recipe_for(piece)
    return recipe, Cost(len(piece.data), 0, len(recipe.payload) + _PER_RECIPE)


def _recipe_for(piece: GzipPiece) -> Recipe:
    payload = bytes(make_recipe(piece))
    outline = outline_of(payload)
    return Recipe(outline.text_size, outline.before, outline.after, checksum(piece.data), payload)


def _text_cost(piece: GzipPiece, content: Content, profile: Profile) -> int:
    text, size = piece.own_text, 0
    is_fastq = content == Content.FASTQ
    state = LINE_START if is_fastq else guess_state(piece.text[: piece.before], LINE_START)
    for at in range(0, len(text), profile.chunk_size):
        load = text[at : at + profile.chunk_size].toreadonly
        chunk = ChunkJob(load, 0, state, content, profile).encode()
        size, state = size + chunk.frame.reference(0).size, chunk.shape.exit_state
    return size
