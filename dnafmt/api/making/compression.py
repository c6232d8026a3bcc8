"""`compress`: files and folders to an archive."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.api.default_profile import warn_of_weaker_append
from dnafmt.api.making.inputs import Inputs, find_inputs, member_names
from dnafmt.api.progress import Progress, ignore, tally
from dnafmt.errors import OptionError, warn
from dnafmt.execution.workers import Workers
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    open_input,
    refuse_existing,
    refuse_same_file,
)
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.unpacking import Item, Unpacking
from dnafmt.writing.output import Output
from dnafmt.writing.plan import Plan, make_plan

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dnafmt.writing.old_archive import OldArchive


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
    replace: bool = False,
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
    the archive at `dst`, and `member`, which names a single input. With `replace`, what is appended
    erases members of the same names, as `remove` does. Compressed input is recognised
    by its content and the text inside is stored, unless `raw`. `unpack` also stores what is inside
    tar, zip, 2bit and .dnx files. `lenient` stores, with a warning, compressed text that is
    followed by other data or lacks BGZF's last block. What is found in a folder, tar or zip keeps
    its time and permissions, unless `attributes` is false. Each model's result is always checked;
    `verify` also decodes each whole chunk before `dst` appears. `parity` adds that many percent,
    from which `repair` can undo damage. On any failure `dst` stays as it was. `progress` is called
    with the bytes of `src` done, and their total or None.
    """
    unpacking = Unpacking(raw=raw, unpack=unpack, lenient=lenient, attributes=attributes)
    workers = Workers(threads, executor)
    if replace and not append:
        raise OptionError(
            "replacing members is a way to append, so it needs --append (append=True)"
        )
    inputs = find_inputs(src, member, unpacking, storage_options, needs_names=append)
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
        has_remote_workers=workers.are_remote,
        member_count=len(inputs.files),
    )
    for _, place in inputs.files:
        refuse_same_file(place, dst)
    with ExitStack() as cleanup:
        if replace:
            from dnafmt.api.making.removal import replacing

            names = member_names(inputs, unpacking, storage_options)
            dst = cleanup.enter_context(
                replacing(dst, names, workers.local_threads, memory, storage_options)
            )
        action = "a" if append else "w" if overwrite else "x"
        check = partial(warn_of_weaker_append, profile=profile, codec=codec)
        job = _Job(
            inputs,
            dst,
            action,
            plan,
            workers,
            unpacking,
            storage_options,
            progress or ignore,
            check,
        )
        output, name = job.write_in_parts(cleanup) or job.write_in_order(cleanup)
        # Before the commit, so that a warning that is made an error leaves `dst` as it was.
        unpacking.warn_of_kept()
        output.encoder.drain()
        if stray_text := output.encoder.strays.warning(name):
            warn(stray_text)
        output.commit()


class _Job(NamedTuple):
    """Both ways of writing return the output, not yet committed, and the last input's name."""

    inputs: Inputs
    dst: Place
    action: str
    plan: Plan
    workers: Workers
    unpacking: Unpacking
    options: Options
    report: Progress
    check_old: "Callable[[OldArchive | None], None]"

    def write_in_parts(self, cleanup: ExitStack) -> tuple[Output, str] | None:
        """For several families, or for workers in other processes."""
        inputs, plan, workers = self.inputs, self.plan, self.workers
        has_families = plan.profile.version > 1 and len(inputs.files) > 1
        if self.action == "a" or not (has_families or (workers.are_remote and not plan.stage)):
            return None
        from dnafmt.writing.parts.division import Division, files_to_divide

        files = files_to_divide(
            inputs.files, inputs.catalogue, workers, are_listed=inputs.are_listed
        )
        if self.action == "x" and files and (address := address_of(self.dst)):
            refuse_existing(address)
        division = Division(files, plan, workers, self.unpacking, self.options)
        cleanup.callback(division.close)
        cleanup.callback(workers.close)
        if not (files and division.plan(self.dst, inputs.mode)):
            return None
        with open_input(inputs.files[0][1], self.options) as first:
            output = self._open(first, division.text_size, cleanup)
        division.join(output.encoder, tally(division.size, self.report))
        return output, first.name

    def write_in_order(self, cleanup: ExitStack) -> tuple[Output, str]:
        inputs, done = self.inputs, 0
        is_only = len(inputs.files) == 1
        for number, (name, place) in enumerate(inputs.files):
            with open_input(place, self.options) as opened:
                item = Item(opened, name, is_listed=inputs.are_listed)
                item.attributes = inputs.catalogue.files.get(name or "", item.attributes)
                size = opened.size if isinstance(opened, Source) else None
                if not number:
                    is_plain = not self.unpacking.to_undo(item)
                    output = self._open(opened, size if is_only and is_plain else None, cleanup)
                    feed = Feed(output.encoder, self.unpacking, self.workers.local_threads)
                output.encoder.on_progress = _reporter(
                    self.report, feed, done, size, is_only=is_only
                )
                try:
                    feed.copy(item)
                except BaseException:
                    self.workers.close()  # before the input that they read is closed
                    raise
                done += size or 0
        return output, opened.name

    def _open(self, first: Source | Stream, text_size: int | None, cleanup: ExitStack) -> Output:
        output = Output(
            self.dst,
            self.action,
            self.plan,
            self.workers,
            self.options,
            has_members=self.inputs.files[0][0] is not None,
            text_size=text_size,
            mode=self.inputs.mode if first.mode is None else self.inputs.mode & first.mode,
        )
        cleanup.callback(output.close)
        self.check_old(output.old)
        output.encoder.catalogue.folders |= self.inputs.catalogue.folders
        return output


def _reporter(
    report: Progress, feed: Feed, before: int, size: int | None, *, is_only: bool
) -> Callable[[int], object]:
    if is_only:
        return lambda done: report(feed.position() if feed.position else done, size)
    return lambda _done: report(before + (feed.position() if feed.position else 0), None)
