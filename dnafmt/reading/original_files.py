"""Give an archive's files as they came: originals restored, and any other member as its text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count

from dnafmt.buffers import Buffer
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.index import Index
from dnafmt.container.members import Member
from dnafmt.container.originals import OriginalLister, file_name
from dnafmt.container.recipe_frames import Entry, FileStart, Recipe
from dnafmt.errors import DamagedError
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.reassembly import Event, RecipeError, Restored, reassemble
from dnafmt.reading.recipe_reader import RecipeReader, passed_before

_TEXT_IS_THERE = "the text does not depend on that: get it with `decompress --text` (text=True)"


def all_files(decoder: Decoder) -> Iterator[Restored]:
    """The rest of the archive, from where the decoder has stopped. It checks every recipe frame."""
    decoder.make_room_for_recipes()
    first, offset = decoder.resumes_at
    events = _in_file_order(decoder, first)
    with _explained(f"{decoder.name}: a compressed file cannot be restored exactly"):
        yield from filter(None, reassemble(events, decoder.workers, offset))


def member_files(
    decoder: Decoder, members: Sequence[Member], texts: Iterable[Iterator[Buffer]]
) -> Iterator[Iterator[Restored]]:
    """Each of these members' files, from their `texts`. Take all of one before the next.

    The workers go on to later members meanwhile, so that small files keep them busy too.
    """
    decoder.make_room_for_recipes()
    index = decoder.index_for_members()
    results = reassemble(_by_member(decoder, members, texts), decoder.workers)

    def file(member: str) -> Iterator[Restored]:
        original = index.originals.get(member)
        name = file_name(member, original.name) if original else member
        with _explained(f"{decoder.name}: {name} cannot be restored exactly"):
            yield from iter(results.__next__, None)

    return (file(name) for name, _ in members)


def _by_member(
    decoder: Decoder, members: Sequence[Member], texts: Iterable[Iterator[Buffer]]
) -> Iterator[Event]:
    """Only a member's own recipes are read, so damage to another's does not stop it."""
    index, offset = decoder.index_for_members(), 0
    reader = RecipeReader(decoder.source, index)
    for (name, chunks), text in zip(members, texts, strict=True):
        given = needed = offset
        original = index.originals.get(name)
        for entry in _blaming_recipes(reader.entries_of(original)) if original else ():
            if isinstance(entry, Recipe):
                needed += entry.text_size
                while given < needed + entry.after and (piece := next(text, None)):
                    given += len(piece)
                    yield piece
            yield entry._replace(text_offset=offset) if isinstance(entry, FileStart) else entry
        offset += decoder.extent_of(chunks)[1]
        if original and needed != offset:
            raise RecipeError("its recipes are not for all of its text")
        yield from text
        yield None


def _in_file_order(decoder: Decoder, first: int) -> Iterator[Event]:
    lister = OriginalLister()
    reader = decoder.index and RecipeReader(decoder.source, decoder.index)
    frames_before = (
        reader.frames_before if reader else partial(passed_before, decoder.passed_recipes)
    )

    def entries_before(chunk: int) -> Iterator[Entry]:
        for frame, entries in frames_before(chunk):
            lister.add(frame, entries)
            yield from entries

    numbers = count(first)
    for text in decoder.texts():
        yield from _blaming_recipes(entries_before(next(numbers)))
        yield text
    yield from _blaming_recipes(entries_before(next(numbers)))
    _check_list(lister, decoder.index_at_end)


def _check_list(lister: OriginalLister, index: Index) -> None:
    chunks = dict(index.members) or {ONLY_FILE: range(index.table.chunk_count)}
    offsets = index.table.text_offsets
    listed = [
        (row._replace(member=0), offsets[chunks[name].start], offsets[chunks[name].stop])
        for name, row in index.originals.items()
    ]
    found = [(row, text.start, text.stop) for row, text in lister.found]
    if (found, lister.frames) != (listed, [*index.recipe_frames.values()]):
        raise DamagedError("the index does not describe the recipes before it")


def _blaming_recipes(entries: Iterator[Entry]) -> Iterator[Entry]:
    try:
        yield from entries
    except DamagedError as error:
        blamed = RecipeError(*error.args)
        blamed.has_sound_checksums = error.has_sound_checksums
        raise blamed from None


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except RecipeError as error:
        error.args = (f"{error.at(what)}; {_TEXT_IS_THERE}",)
        raise
