"""`decompress`: an archive to its files."""

from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from dnafmt.api.progress import Progress, report_sizes
from dnafmt.container.frame import PREFIX_SIZE
from dnafmt.container.header import HEADER_SIZE
from dnafmt.container.members import begins_collection
from dnafmt.pipeline.decoder import Decoder
from dnafmt.pipeline.extract import extract
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import Options, Place, Source, Stream, open_input, open_sink, refuse_same_file
from dnafmt.storage.places import address_of, as_source

if TYPE_CHECKING:
    from concurrent.futures import Executor


def decompress(
    src: Place,
    dst: Place,
    threads: int | None = None,
    backend: str = "cpu",
    executor: "Executor | None" = None,
    *,
    member: str | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the text of the archive `src`, or of one `member`, to `dst`.

    For a collection, a path or URL is the folder for its members, and a binary file gets them one
    after another. On any failure each file stays as it was, or is whole. `progress` is called with
    the bytes of text done, and their total or None.
    """
    workers, folder = Workers(threads, executor), address_of(dst)
    refuse_same_file(src, dst)
    with ExitStack() as cleanup:
        opened = open_input(src, storage_options)
        cleanup.callback(opened.close)
        wants_index = member is not None or (folder is not None and _is_collection(opened))
        if wants_index:
            opened = cleanup.enter_context(as_source(opened))
        decoder = cleanup.enter_context(closing(Decoder(opened, workers, backend)))
        size = decoder.text_size
        if member is not None:
            chunks = decoder.chunks_of(member)
            decoder.go_to(chunks.start, len(chunks))
            size = decoder.extent_of(chunks)[1]
        elif wants_index and folder is not None:
            sizes = extract(decoder, src, folder, storage_options, overwrite=overwrite)
            report_sizes(cleanup.enter_context(closing(sizes)), size, progress)
            return
        sink = open_sink(dst, storage_options, overwrite=overwrite, size_bound=size)
        with sink, workers:  # the workers stop before the sink closes
            report_sizes(decoder.write_to(sink), size, progress)


def _is_collection(opened: Source | Stream) -> bool:
    return begins_collection(opened.peek(HEADER_SIZE + PREFIX_SIZE)[HEADER_SIZE:])
