"""`compress`: files and folders to an archive."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.api.progress import Progress
from dnafmt.errors import ChangedFilesError, OptionError, warn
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
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.files import Inputs, find_inputs, member_names
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts.head_start import HeadStart
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Settings, make_settings
from dnafmt.writing.writer import ArchiveWriter

if TYPE_CHECKING:
    from concurrent.futures import Executor


def compress(
    src: Place | Sequence[Place],
    dst: Place,
    profile: str | None = None,
    codec: str | None = None,
    threads: int | None = None,
    backend: str = "cpu",
    executor: "Executor | None" = None,
    *,
    append: bool = False,
    replace: bool = False,
    skip_existing: bool = False,
    member: str | None = None,
    codec_options: Mapping[str, int] | None = None,
    memory: int | None = None,
    index_reads: bool = False,
    verify: bool = False,
    parity: int | None = None,
    exact: bool = False,
    raw: bool = False,
    unpack: bool = False,
    unpack_bam: bool = False,
    lenient: bool = False,
    attributes: bool = True,
    overwrite: bool = True,
    chunk_size: int | None = None,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write the archive of `src` to `dst`. On any failure, `dst` stays as it was.

    Args:
        src: A path, a URL or a binary file. A folder or a list of paths makes a collection.
            Compressed input is recognised by its content, and the text inside is stored.
        dst: A path, a URL or a binary file.
        profile: "fast", "small" or "max". The default is "fast", or for an append with no `codec`
            the archive's own.
        codec: A codec for the bases, in place of the profile's. `codec_options` are its options.
        threads: How many to use; with an `executor`, how many tasks to keep under way on it.
        backend: "cpu", "cuda" or "auto".
        append: Add `src` to the archive at `dst`, as members.
        replace: With `append`, first erase any members of the same names, as `remove` does.
        skip_existing: With `append`, add only the files that the archive lacks, and compare the
            others with it. With `replace` too, those that differ are replaced.
        member: The name of a single input, which makes the archive a collection.
        memory: A cap, in bytes.
        index_reads: Index the names of FASTQ reads too.
        verify: Decode each whole chunk before `dst` appears. Each model is checked in any case.
        parity: Add this many percent, from which `repair` can undo damage.
        exact: Keep .gz files so that `decompress` gives back the very same bytes, though their
            text is stored as usual. Whatever else is packed is stored as it is. Implies `verify`.
        raw: Store compressed input as it is.
        unpack: Store what is inside tar, zip, 2bit and .dnx files.
        unpack_bam: Store a BAM's reads as records, with their tags. `decompress` gives a BAM with
            the same uncompressed bytes, or with `exact` the very same file.
        lenient: Only warn of compressed text that has data after it, or lacks BGZF's last block.
        attributes: Keep the times and permissions of what is in a folder, tar or zip.
        overwrite: Whether `dst` may exist.
        chunk_size: The bytes of text that are encoded together.
        storage_options: For the fsspec filesystems of URLs.
        progress: Called with the bytes of `src` done, and their total or None.

    Raises:
        ValueError: An option or a member's name cannot be used. Or `skip_existing` has found
            files that differ from their members, which the error's `members` lists: in that one
            case, the new files have been added.
        OSError: An input cannot be read, or `dst` cannot be written.
        DamagedError: Compressed input, a BAM to unpack, or the archive to append to, is damaged.
    """
    unpacking = Unpacking(
        raw=raw,
        unpack=unpack,
        lenient=lenient,
        attributes=attributes,
        exact=exact,
        unpack_bam=unpack_bam,
    )
    workers = Workers(threads, executor)
    if replace and not append:
        raise OptionError(
            "replacing members is a way to append, so it needs --append (append=True)"
        )
    if skip_existing and not append:
        raise OptionError("skip_existing=True is a way to append, so it needs append=True")
    inputs = find_inputs(src, member, unpacking, storage_options, archive=dst if append else None)
    settings_for = partial(
        make_settings,
        codec=codec,
        codec_options=codec_options,
        backend=backend,
        chunk_size=chunk_size,
        memory=memory,
        index_reads=index_reads,
        verify=verify,
        exact=exact,
        parity=parity,
        has_remote_workers=workers.are_remote,
        member_count=len(inputs.files),
    )
    settings = settings_for("fast" if profile is None else profile)
    for file in inputs.files:
        refuse_same_file(file.place, dst)
    action = Action.APPEND if append else Action.for_new(overwrite=overwrite)
    changed: Sequence[str] = ()
    with ExitStack() as cleanup:
        destination = cleanup.enter_context(Destination(dst, action, storage_options))
        if destination.old and profile is None and codec is None:
            settings = destination.old.coding.own_settings(settings, settings_for)
        if skip_existing and destination.old:
            from dnafmt.writing.input.known_files import sort_out

            workers.limit(settings.most_threads)
            files, unpacking.skipped, changed = sort_out(
                inputs.files,
                destination.old,
                unpacking,
                storage_options,
                workers.local_threads,
                replaces=replace,
            )
            inputs = inputs._replace(files=files)
        if replace:
            from dnafmt.api.removal import replacing

            names = member_names(inputs.files, unpacking, storage_options)
            destination = cleanup.enter_context(
                replacing(destination, names, workers.local_threads, memory)
            )
        if inputs.files:
            _Compression(
                inputs, destination, settings, workers, unpacking, storage_options, progress
            ).write(action, cleanup)
        elif destination.old and destination.old.coding.is_changed_by(settings):
            destination.begin(settings, workers, takes_members=destination.old.is_collection)
            destination.commit()
    if changed:
        raise _changed_files(changed, address_of(dst), exact=exact)


def _changed_files(
    members: Sequence[str], archive: str | None, *, exact: bool
) -> ChangedFilesError:
    names = f"{members[0]} and {len(members) - 1:,} more" if members[1:] else members[0]
    otherwise = " (or was stored without --exact)" if exact else ""
    error = ChangedFilesError(
        f"{archive}: {names} changed after being stored{otherwise}, and the archive still has "
        "the old contents; any new files were added. To store the new contents instead, add "
        "--replace (replace=True)"
    )
    error.members = members
    return error


class _Compression(NamedTuple):
    """Both ways of planning return the writer, not yet finished, and the name of an input."""

    inputs: Inputs
    destination: Destination
    settings: Settings
    workers: Workers
    unpacking: Unpacking
    options: Options
    progress: Progress | None

    def write(self, action: Action, cleanup: ExitStack) -> None:
        writer, input_name = self.write_in_parts(action, cleanup) or self.write_in_order(cleanup)
        # Before the commit, so that a warning that is made an error leaves `dst` as it was.
        self.unpacking.warn_of_kept()
        self.unpacking.sidecars.warn_of_misfits()
        self._warn_of_forgotten_options()
        if stray_text := writer.stray_text_warning(input_name):
            warn(stray_text)
        self.destination.commit()

    def _warn_of_forgotten_options(self) -> None:
        """What an earlier archive was given, and this call lacks."""
        old, unpacking = self.destination.old, self.unpacking
        if old and old.has_originals and unpacking.sidecars.has_unpacked and not unpacking.is_exact:
            warn(
                f"{old.source.name} keeps .gz files exactly, but of those added now only the text "
                "is stored; to keep them too, add them again with --exact --replace"
            )
        if unpacking.parities and self.settings.parity is None and not (old and old.coding.parity):
            name, parity = max(unpacking.parities.items(), key=itemgetter(1))
            warn(
                f"{name} has parity, but the new archive has none; for that give --parity {parity}"
            )

    def write_in_parts(
        self, action: Action, cleanup: ExitStack
    ) -> tuple[ArchiveWriter, str] | None:
        """Copy the members from parts, if there are several families or a cluster's workers."""
        inputs, destination, settings, workers, *_ = self
        has_families = settings.profile.version > 1 and len(inputs.files) > 1
        is_shared_out = workers.are_remote and not settings.stage
        if action is Action.APPEND or not (has_families or is_shared_out):
            return None
        from dnafmt.writing.parts.division import Division, files_to_divide

        if not (files := files_to_divide(inputs.files, workers)):
            return None
        if action is Action.REFUSE and (address := address_of(destination.place)):
            refuse_existing(address)
        division = Division(files, settings, workers, self.unpacking, self.options)
        cleanup.callback(division.close)
        cleanup.callback(workers.close)
        if not division.divide(destination.place, inputs.mode):
            return None
        with open_input(inputs.files[0].place, self.options) as first:
            mode = self._mode(first)
        writer = destination.begin(
            settings, workers, text_size=division.text_size, mode=mode, wrap=division.wrap
        )
        writer.catalogue.update(inputs.folders)
        writer.add_all(division.plan(writer.catalogue, ProgressMeter(self.progress, division.size)))
        return writer, first.name

    def write_in_order(self, cleanup: ExitStack) -> tuple[ArchiveWriter, str]:
        """Encode the inputs one after another, or two at a time if decompressing is the limit."""
        (first, *others), workers = self.inputs.files, self.workers
        with open_input(first.place, self.options) as opened:
            item = first.item(opened)
            size = opened.size if isinstance(opened, Source) and not others else None
            meter = ProgressMeter(self.progress, size)
            writer = self.destination.begin(
                self.settings,
                workers,
                meter,
                takes_members=first.name is not None,
                text_size=None if self.unpacking.to_undo(item) else size,
                mode=self._mode(opened),
            )
            writer.catalogue.update(self.inputs.folders)
            threads, work = workers.local_threads, (self.settings, workers)
            feed = Feed(writer.add, writer.catalogue, self.unpacking, threads, meter, work)
            ahead = HeadStart(
                self.settings, workers, self.unpacking, self.options, self.destination
            )
            cleanup.callback(ahead.close)
            ahead.consider(item, others[:1])
            feed.copy(item)
        for number, file in enumerate(others, 1):
            if not ahead.hand_over(writer, meter):
                with open_input(file.place, self.options) as opened:
                    ahead.consider(item := file.item(opened), others[number : number + 1])
                    feed.copy(item)
        return writer, opened.name

    def _mode(self, first: Source | Stream) -> int:
        return self.inputs.mode if first.mode is None else self.inputs.mode & first.mode
