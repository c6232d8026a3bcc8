"""Give an archive's files as they came: originals restored, and any other member as its text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count

from dnafmt.buffers import Buffer
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.index import Index
from dnafmt.container.members import Member
from dnafmt.container.originals import OriginalLister
from dnafmt.container.recipe_frames import Entry, Recipe
from dnafmt.errors import DamagedError
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.reassembly import Event, RecipeError, Restored, in_reading_order, reassemble
from dnafmt.reading.recipe_reader import RecipeReader, passed_before
from dnafmt.storage.base import Sink

_WAY_OUT = "its text does not depend on that, so `decompress --text` (text=True) can still give it"


def all_files(decoder: Decoder) -> Iterator[Restored]:
    """The rest of the archive, from where the decoder has stopped. It checks every recipe frame."""
    first, offset = decoder.resumes_at
    events = _in_file_order(decoder, first)
    name = decoder.index.own_name() if decoder.index and not decoder.index.members else ""
    with _explained(decoder.name, name or "a compressed file"):
        yield from filter(None, _reassembled(decoder, events, offset))


def write_files(decoder: Decoder, sink: Sink) -> Iterator[int]:
    """Write `all_files` after what the decoder has written. Yields the size of their text."""
    offset, is_by_offset = decoder.resumes_at[1], decoder.writes_by_offset(sink)
    for data, text_size in all_files(decoder):
        if is_by_offset:
            sink.write_at(offset, data)
        else:
            sink.write(data)
        offset += len(data)
        yield text_size


def member_files(decoder: Decoder, chosen: Sequence[Member] | None) -> Iterator[Iterator[Restored]]:
    """The file of each chosen member, or of all. Take all of one before the next.

    The workers go on to later members meanwhile, so that small files keep them busy too.
    """
    index = decoder.index_for_members()
    members = index.members if chosen is None else chosen
    events = _by_member(decoder, members, decoder.member_texts(chosen))
    results = _reassembled(decoder, events, 0)

    def file(member: str) -> Iterator[Restored]:
        with _explained(decoder.name, index.path_of(member)):
            yield from iter(results.__next__, None)

    yield from (file(name) for name, _ in members)
    next(results, None)  # the rest of the archive is checked too


def _reassembled(
    decoder: Decoder, events: Iterable[Event], offset: int
) -> Iterator[Restored | None]:
    def admitted(event: Event) -> Event:
        if isinstance(event, Recipe):
            decoder.throttle.admit_recipe(event.text_size)
        return event

    return reassemble(map(admitted, events), decoder.workers, offset)


def _by_member(
    decoder: Decoder, members: Sequence[Member], texts: Iterable[Iterator[Buffer]]
) -> Iterator[Event]:
    """Only a member's own recipes are read, so damage to another's does not stop it."""
    index, offset = decoder.index_for_members(), 0
    reader = RecipeReader.of(decoder.source, index)
    for (name, chunks), text in zip(members, texts, strict=True):
        yield from in_reading_order(_blaming_recipes(reader.entries_of(name)), text, offset)
        yield None
        offset += decoder.extent_of(chunks)[1]


def _in_file_order(decoder: Decoder, first: int) -> Iterator[Event]:
    lister, index = OriginalLister(), decoder.index
    frames_before = partial(passed_before, decoder.passed_recipes)
    if index:
        frames_before = partial(RecipeReader.of(decoder.source, index).frames_before, index)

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
def _explained(archive: str, file: str) -> Iterator[None]:
    try:
        yield
    except RecipeError as error:
        reason = str(error).removeprefix(f"{archive}: ")
        error.args = (f"{archive}: {file} cannot be restored exactly: {reason}; {_WAY_OUT}",)
        raise
