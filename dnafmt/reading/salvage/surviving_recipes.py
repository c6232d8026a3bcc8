"""Find the recipes of a damaged archive, so that a whole text can become its original again."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import takewhile

from dnafmt.buffers import Buffer
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.frame import FrameType
from dnafmt.container.originals import Original, OriginalLister
from dnafmt.container.recipe_frames import parse_recipes
from dnafmt.errors import DamagedError, UnsupportedError
from dnafmt.execution.workers import Workers
from dnafmt.reading.frame_reader import read_frame
from dnafmt.reading.reassembly import in_reading_order, reassemble
from dnafmt.reading.recipe_reader import RecipeReader
from dnafmt.reading.salvage.stretches import Salvage
from dnafmt.storage.base import Source


class SurvivingRecipes:
    """`originals` are by member. With no index, they are those before the first lost recipe."""

    def __init__(self, source: Source, salvage: Salvage) -> None:
        if index := salvage.index:
            self.originals, frames = index.originals, [*index.recipe_frames.values()]
        else:
            lister = _listed(source, salvage)
            # Frames do not name members, and empty ones cannot be told apart by their text.
            members = {range(*ends): name or ONLY_FILE for name, ends in salvage.extents.items()}
            found: dict[str, Original] = {
                members[text]: row for row, text in lister.found if text and text in members
            }
            self.originals, frames = found, lister.frames
        self._reader = RecipeReader(source, frames, self.originals)

    def restore(self, member: str, text: Iterable[Buffer], workers: Workers) -> Iterator[Buffer]:
        """The original's bytes. Raises DamagedError if its recipes are not sound."""
        events = in_reading_order(self._reader.entries_of(member), iter(text), 0)
        return (piece.data for piece in reassemble(events, workers) if piece)


def _listed(source: Source, salvage: Salvage) -> OriginalLister:
    lister = OriginalLister()
    with suppress(DamagedError, UnsupportedError):
        for found in takewhile(lambda found: not found.follows_gap, salvage.frames):
            if found.type == FrameType.RECIPES:
                frame = found.envelope.reference(found.offset)
                lister.add(frame, parse_recipes(*read_frame(source, frame, FrameType.RECIPES)))
    return lister
