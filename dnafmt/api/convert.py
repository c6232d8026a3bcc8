"""Whole files: compress and decompress."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import accumulate
from typing import TYPE_CHECKING, cast

from dnafmt.container.frame import PREFIX_SIZE
from dnafmt.container.header import HEADER_SIZE
from dnafmt.container.members import begins_collection
from dnafmt.errors import OptionError
from dnafmt.pipeline.decoder import Decoder
from dnafmt.pipeline.extract import extract
from dnafmt.pipeline.feed import Feed, stays_packed
from dnafmt.pipeline.output import Output
from dnafmt.pipeline.plan import make_plans
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import Options, Place, Source, Stream, open_input, open_sink, refuse_same_file
from dnafmt.storage.folders import is_folder, list_files
from dnafmt.storage.places import address_of, as_source

if TYPE_CHECKING:
    from concurrent.futures import Executor

Progress = Callable[[int, int | None], object]


def compress(
    src: Place | Sequence[Place],
    dst: Place,
    profile: str = "fast",
    codec: str | None = None,
    threads: int | None = None,
    backend: str = "cpu",
    executor: "Executor | None" = None,
    *,
    append: bool = False,
    member: str | None = None,
    codec_options: Mapping[str, int] | None = None,
    memory: int | None = None,
    index_reads: bool = False,
    verify: bool = False,
    raw: bool = False,
    overwrite: bool = True,
    chunk_size: int | None = None,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the archive of `src` to `dst`, each a path, a URL or a binary file.

    A folder, or a list of files and folders, makes a collection. So does `append`, which adds to
    the archive at `dst`, and `member`, which names a single input. Compressed input is recognised
    by its content and the text inside is stored, unless `raw`. `verify` decodes each chunk again
    before `dst` appears. On any failure `dst` stays as it was. `progress` is called with the
    bytes of `src` done, and their total or None.
    """
    plans = make_plans(
        profile,
        codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
        index_reads=index_reads,
        verify=verify,
    )
    workers, report = Workers(threads, executor), progress or _ignore
    inputs = _inputs(src, member, storage_options, needs_names=append)
    for _, place in inputs:
        refuse_same_file(place, dst)
    action, done = "a" if append else "w" if overwrite else "x", 0
    with ExitStack() as cleanup:
        for number, (name, place) in enumerate(inputs):
            with open_input(place, storage_options) as opened:
                is_listed = name is not None and member is None
                as_it_is = raw or stays_packed(name or opened.name, is_listed=is_listed)
                feed = Feed(opened, workers.local_threads, raw=as_it_is)
                if not number:
                    size = feed.text_size if len(inputs) == 1 else None
                    output = Output(
                        dst,
                        action,
                        plans,
                        workers,
                        storage_options,
                        has_members=name is not None,
                        text_size=size,
                    )
                    cleanup.callback(output.close)
                output.encoder.on_progress = _reporter(report, feed, done, is_only=len(inputs) == 1)
                try:
                    feed.copy_to(output.encoder, name)
                except BaseException:
                    workers.close()  # before the input that they read is closed
                    raise
                done += feed.size or 0
        output.commit()


def _inputs(
    src: Place | Sequence[Place], member: str | None, options: Options, *, needs_names: bool
) -> Sequence[tuple[str | None, Place]]:
    """Each input, with its name as a member if it is to be one."""
    if isinstance(src, str | bytes) or not isinstance(src, Sequence):
        if not is_folder(src) and (member is not None or not needs_names):
            return [(None if member is None else os.fspath(member), src)]
        places: list[Place] = [src]
    else:
        places = list(cast(Sequence[Place], src))
    if member is not None:
        raise OptionError("a member name is for a single file")
    return list_files(places, options)


def _reporter(
    report: Progress, feed: Feed, before: int, *, is_only: bool
) -> Callable[[int], object]:
    if is_only:
        return lambda done: report(feed.position() if feed.position else done, feed.size)
    return lambda _done: report(before + (feed.position() if feed.position else 0), None)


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


def report_sizes(sizes: Iterable[int], total: int | None, progress: Progress | None) -> None:
    for done in accumulate(sizes):
        (progress or _ignore)(done, total)


def _ignore(_done: int, _total: int | None) -> None:
    pass
