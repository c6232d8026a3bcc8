"""Write the members of a collection to their own files."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence

from dnafmt.buffers import Buffer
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
    restores: bool = True,
    file_name: Callable[[str], str] = str,
    wrap: Callable[[Sink, str], Sink] | None = None,
) -> Generator[int, None, None]:
    """Yields the size of each chunk's text. Each file appears whole or not at all.

    `file_name` names each member's file, and `wrap` goes round its sink, given the member's name.
    If it `restores` originals, those have their own names and are not wrapped.
    """
    index = decoder.index_for_members()
    members = index.members if chosen is None else chosen
    originals = index.originals if restores else {}
    paths = [index.path_of(name) if name in originals else file_name(name) for name, _ in members]
    with located(decoder.name):
        catalogue = index.catalogue()
    names = None if chosen is None else [member.name for member in chosen]
    restorer = Restorer(catalogue, folder, decoder.mode, index.members_by_name, names)
    for first, second in namesakes_in(folder, paths):
        raise StorageError(
            f"{folder}: {quoted(first)} and {quoted(second)} would be one file there, so nothing "
            "is extracted; write one of them elsewhere, with --member and -o"
        )
    for path in paths:  # find what would stop it before anything is written
        place = place_within(folder, path, make_folders=False)
        refuse_same_file(archive, place)
        if not overwrite:
            refuse_existing(place)
    restorer.make_folders()
    files = _files(decoder, chosen, has_originals=any(name in originals for name, _ in members))
    for (name, chunks), path, file in zip(members, paths, files, strict=True):
        original = originals.get(name)
        sink = open_sink(
            place_within(folder, path, make_folders=True),
            options,
            overwrite=overwrite,
            size_bound=original.size if original else decoder.extent_of(chunks)[1],
            mode=decoder.mode,
            attributes=restorer.of_file(name),
        )
        with wrap(sink, name) if wrap and not original else sink as sink:
            for data, text_size in file:
                sink.write(data)
                yield text_size
    restorer.finish()


def _files(
    decoder: Decoder, chosen: Sequence[Member] | None, *, has_originals: bool
) -> Iterator[Iterable[tuple[Buffer, int]]]:
    """Each file in pieces, with the size of the text that each stands for."""
    if not has_originals:
        return (((text, len(text)) for text in texts) for texts in decoder.member_texts(chosen))
    from dnafmt.reading.original_files import member_files

    return member_files(decoder, chosen)
