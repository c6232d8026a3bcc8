"""`compress`: files and folders to an archive."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from dnafmt.api.inputs import find_inputs
from dnafmt.api.progress import Progress, ignore
from dnafmt.errors import warn
from dnafmt.execution.workers import Workers
from dnafmt.storage import Options, Place, Source, open_input, refuse_same_file
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.unpacking import Item, Unpacking
from dnafmt.writing.output import Output
from dnafmt.writing.plan import make_plan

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
    parity: int | None = None,
    raw: bool = False,
    unpack: bool = False,
    lenient: bool = False,
    attributes: bool = True,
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
    followed by other data or lacks BGZF's last block. What is found in a folder, tar or zip keeps
    its time and permissions, unless `attributes` is false. `verify` decodes each chunk again before
    `dst` appears. `parity` adds that many percent, from which `repair` can undo damage.
    On any failure `dst` stays as it was. `progress` is called with the bytes of
    `src` done, and their total or None.
    """
    unpacking = Unpacking(raw=raw, unpack=unpack, lenient=lenient, attributes=attributes)
    plan = make_plan(
        profile,
        codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
        index_reads=index_reads,
        verify=verify,
        parity=parity,
    )
    workers, report = Workers(threads, executor), progress or ignore
    inputs = find_inputs(src, member, unpacking, storage_options, needs_names=append)
    for _, place in inputs.files:
        refuse_same_file(place, dst)
    action, done = "a" if append else "w" if overwrite else "x", 0
    is_only = len(inputs.files) == 1
    with ExitStack() as cleanup:
        for number, (name, place) in enumerate(inputs.files):
            with open_input(place, storage_options) as opened:
                item = Item(opened, name, is_listed=inputs.are_listed)
                item.attributes = inputs.catalogue.files.get(name or "", item.attributes)
                size = opened.size if isinstance(opened, Source) else None
                if not number:
                    is_plain = not unpacking.to_undo(item)
                    output = Output(
                        dst,
                        action,
                        plan,
                        workers,
                        storage_options,
                        has_members=name is not None,
                        text_size=size if is_only and is_plain else None,
                        mode=inputs.mode if opened.mode is None else inputs.mode & opened.mode,
                    )
                    cleanup.callback(output.close)
                    output.encoder.catalogue.folders |= inputs.catalogue.folders
                    feed = Feed(output.encoder, unpacking, workers.local_threads)
                output.encoder.on_progress = _reporter(report, feed, done, size, is_only=is_only)
                try:
                    feed.copy(item)
                except BaseException:
                    workers.close()  # before the input that they read is closed
                    raise
                done += size or 0
        # Before the commit, so that a warning that is made an error leaves `dst` as it was.
        unpacking.warn_of_kept()
        output.encoder.drain()
        if stray_text := output.encoder.strays.warning(opened.name):
            warn(stray_text)
        output.commit()


def _reporter(
    report: Progress, feed: Feed, before: int, size: int | None, *, is_only: bool
) -> Callable[[int], object]:
    if is_only:
        return lambda done: report(feed.position() if feed.position else done, size)
    return lambda _done: report(before + (feed.position() if feed.position else 0), None)
