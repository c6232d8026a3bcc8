"""Write the members of a collection to their own files."""

from collections.abc import Generator, Sequence
from itertools import islice

from dnafmt.container.members import Member
from dnafmt.errors import StorageError, located, quoted
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.restoring import Restorer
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
) -> Generator[int, None, None]:
    """Yields the size of each chunk's text. Each file appears whole or not at all."""
    index = decoder.index_for_members()
    members = index.members if chosen is None else chosen
    with located(decoder.name):
        catalogue = index.catalogue()
    names = None if chosen is None else [member.name for member in chosen]
    restorer = Restorer(catalogue, folder, decoder.mode, index.members_by_name, names)
    for first, second in namesakes_in(folder, (member.name for member in members)):
        raise StorageError(
            f"{folder}: {quoted(first)} and {quoted(second)} would be one file there, so nothing "
            "is extracted; write one of them elsewhere, with --member and -o"
        )
    for member in members:  # find what would stop it before anything is written
        place = place_within(folder, member.name, make_folders=False)
        refuse_same_file(archive, place)
        if not overwrite:
            refuse_existing(place)
    restorer.make_folders()
    texts = decoder.texts()
    for name, chunks in members:
        if chosen is not None:
            decoder.go_to(chunks.start, len(chunks))
            texts = decoder.texts()
        place, size = place_within(folder, name, make_folders=True), decoder.extent_of(chunks)[1]
        with open_sink(
            place,
            options,
            overwrite=overwrite,
            size_bound=size,
            mode=decoder.mode,
            attributes=restorer.of_file(name),
        ) as sink:
            for text in islice(texts, len(chunks)):
                sink.write(text)
                yield len(text)
    if chosen is None:
        next(texts, None)  # the rest of the archive is checked too
    restorer.finish()
