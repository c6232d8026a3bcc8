"""`compress`: files and folders to an archive."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, cast

from dnafmt.api.progress import Progress, ignore
from dnafmt.errors import OptionError
from dnafmt.pipeline.feed import Feed, stays_packed
from dnafmt.pipeline.output import Output
from dnafmt.pipeline.plan import make_plans
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import Options, Place, open_input, refuse_same_file
from dnafmt.storage.folders import is_folder, list_files

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
    unpack: bool = False,
    lenient: bool = False,
    overwrite: bool = True,
    chunk_size: int | None = None,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the archive of `src` to `dst`, each a path, a URL or a binary file.

    A folder, or a list of files and folders, makes a collection. So does `append`, which adds to
    the archive at `dst`, and `member`, which names a single input. Compressed input is recognised
    by its content and the text inside is stored, unless `raw`. `unpack` also stores what is inside
    tar, zip, 2bit and .dnx files. `lenient` stores, with a warning, compressed text that is
    followed by other data or lacks BGZF's last block. `verify` decodes each chunk again before
    `dst` appears. On any failure `dst` stays as it was. `progress` is called with the bytes of
    `src` done, and their total or None.
    """
    if raw and (unpack or lenient):
        other = "unpack" if unpack else "lenient"
        raise OptionError(f"raw stores the bytes as they are, so it cannot be used with {other}")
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
    workers, report = Workers(threads, executor), progress or ignore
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
