"""Write the members of a collection to their own files."""

from collections.abc import Callable, Generator, Sequence
from itertools import islice

from dnafmt.container.members import Member
from dnafmt.errors import StorageError, located, quoted
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.restoring import Restorer
from dnafmt.storage.base import Sink
from dnafmt.storage.folders import place_within
from dnafmt.storage.namesakes import namesakes_in
from dnafmt.storage.places import Options, Place, open_sink, refuse_existing, refuse_same_file


def extract(
    decoder: Decoder,
    archive: Place,
    folder: str,
    options: Options,
    *,
    chosen: Sequence[Member] | None,
    overwrite: bool,
    file_name: Callable[[str], str] = str,
    wrap: Callable[[Sink, str], Sink] | None = None,
) -> Generator[int, None, None]:
    """Yields the size of each chunk's text. Each file appears whole or not at all.

    `file_name` names each member's file, and `wrap` goes round its sink, given the member's name.
    """
    index = decoder.index_for_members()
    members = index.members if chosen is None else chosen
    with located(decoder.name):
        catalogue = index.catalogue()
    names = None if chosen is None else [member.name for member in chosen]
    restorer = Restorer(catalogue, folder, decoder.mode, index.members_by_name, names)
    for first, second in namesakes_in(folder, (file_name(member.name) for member in members)):
        raise StorageError(
            f"{folder}: {quoted(first)} and {quoted(second)} would be one file there, so nothing "
            "is extracted; write one of them elsewhere, with --member and -o"
        )
    for member in members:  # find what would stop it before anything is written
        place = place_within(folder, file_name(member.name), make_folders=False)
        refuse_same_file(archive, place)
        if not overwrite:
            refuse_existing(place)
    restorer.make_folders()
    texts = decoder.texts()
    for name, chunks in members:
        if chosen is not None:
            decoder.go_to(chunks.start, len(chunks))
            texts = decoder.texts()
        sink = open_sink(
            place_within(folder, file_name(name), make_folders=True),
            options,
            overwrite=overwrite,
            size_bound=decoder.extent_of(chunks)[1],
            mode=decoder.mode,
            attributes=restorer.of_file(name),
        )
        with wrap(sink, name) if wrap else sink as sink:
            for text in islice(texts, len(chunks)):
                sink.write(text)
                yield len(text)
    if chosen is None:
        next(texts, None)  # the rest of the archive is checked too
    restorer.finish()
