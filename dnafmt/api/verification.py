"""`verify` and `repair`: whether an archive is sound, and making it so from its parity."""

import errno
from collections.abc import Iterator
from contextlib import closing, suppress
from traceback import clear_frames
from typing import TYPE_CHECKING

from dnafmt.api.losses import describe_losses, failures_in, mending_of
from dnafmt.api.progress import Progress, ignore, report_sizes
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.file_header import MAGIC
from dnafmt.errors import (
    DamagedError,
    DnxError,
    StorageError,
    UnsupportedError,
    held_warnings,
    warn,
)
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget, memory_of_index
from dnafmt.reading.checksum_pass import is_as_written
from dnafmt.reading.chunk_decoder import WrongTextError
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.frame_reader import read_index
from dnafmt.reading.salvage.stretches import Salvage
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.places import (
    Options,
    Place,
    open_input,
    open_sink,
    open_source,
    refuse_same_file,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dnafmt.parity.mending import Mending

_COPY_STEP = 1 << 23
_FOR_PARITY_AND_NAMES, _PER_BYTE_SALVAGED, _USUAL_LARGEST_CHUNK = 64 << 20, 12, 16 << 20
_OF_BASES = SharedKind.POOL, SharedKind.BACKBONE
_AS_WRITTEN = (
    "yet every checksum is sound, so the file is just as it was written, and repair cannot help. "
    "This is a bug in dnafmt: keep the file, try the newest release, and please report it"
)
_RECOVERABLE = (
    "release 0.1.0 wrote it wrongly when text was added, but nothing is lost: `dnafmt recover` "
    "gives back all of it. Until you have compressed that again, lookups may give wrong bases"
)


def verify(
    src: Place,
    threads: int | None = None,
    *,
    executor: "Executor | None" = None,
    memory: int | None = None,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Decode all of the archive `src` and check every byte. Raise DamagedError if one is wrong.

    Each file that was stored with `exact` is restored too, and held to its MD5 sum.

    Unless `src` is a pipe, the error's `losses` then list all the text that cannot be read, and its
    `is_repairable` says whether `repair` would restore the archive. Its `has_sound_checksums` tells
    an archive that is as it was written, and yet does not decode. The other arguments and errors
    are as for `decompress`.
    """
    workers, budget = Workers(threads, executor), ReadBudget.of(memory)
    with open_input(src, storage_options) as opened:
        try:
            _check(opened, workers, budget, progress)
        except (DamagedError, UnsupportedError, StorageError) as error:
            if not isinstance(opened, Source) or not _may_be_damage(error, opened):
                raise
            clear_frames(error.__traceback__)  # which hold all that was decoded
            mending = mending_of(opened)
            if isinstance(error, UnsupportedError) and not (
                mending.has_parity or _has_index(opened)
            ):
                raise
            here = Workers(1 if budget.cap else workers.local_threads)
            raise _examined(error, mending, here, budget) from None


def repair(
    src: Place,
    dst: Place,
    *,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> int:
    """Write to `dst` the archive `src` exactly as it was before it was damaged, by its parity.

    Return how many bytes were made anew. If the parity is not enough, or nothing is damaged and yet
    the archive does not decode, raise DamagedError and write nothing. Raises UnsupportedError if
    parity is needed and `dnafmt[repair]` is not installed. The other arguments and errors are as
    for `decompress`.
    """
    refuse_same_file(src, dst)
    report = progress or ignore
    with (
        open_source(src, storage_options) as source,
        open_sink(
            dst, storage_options, overwrite=overwrite, size_bound=2 * source.size, mode=source.mode
        ) as sink,
    ):
        mending = mending_of(source)
        mending.mend(lambda done: report(min(done, source.size) // 2, source.size))
        whole = mending.source
        if fault := _undecodable(whole):
            if not mending.mended_size:
                raise fault
            warn(f"the damage is repaired, but there is a fault of another kind: {fault}")
        if mending.problems:
            raise DamagedError(f"{source.name}: it cannot be repaired: {mending.problems[0]}")
        for offset in range(0, whole.size, _COPY_STEP):
            end = min(offset + _COPY_STEP, whole.size)
            sink.write(whole.read(offset, end - offset))
            report((whole.size + end) // 2, whole.size)
        source.check_unchanged()
    return mending.mended_size


def _check(
    opened: Source | Stream, workers: Workers, budget: ReadBudget, progress: Progress | None
) -> None:
    try:
        with closing(Decoder(opened, workers, budget=budget, stops_at_recipes=True)) as decoder:
            report_sizes(_checked_sizes(decoder), decoder.text_size, progress)
            decoder.warn_of_unfinished_append()
    except DamagedError as error:
        if isinstance(opened, Source) and error.has_sound_checksums is None:
            error.has_sound_checksums = is_as_written(opened)
        if error.has_sound_checksums:
            error.args, error.is_repairable = (f"{error}; {_AS_WRITTEN}",), False
        raise


def _checked_sizes(decoder: Decoder) -> Iterator[int]:
    if not decoder.is_at_recipes:
        yield from decoder.check()
    if decoder.is_at_recipes:  # which a pipe shows only on the way
        from dnafmt.reading.original_files import all_files

        yield from (text_size for _, text_size in all_files(decoder))


def _undecodable(source: Source) -> DamagedError | None:
    """The error of an archive whose checksums are all sound, but which does not decode."""
    try:
        # Parity can mend even what this release cannot read.
        with held_warnings(), suppress(UnsupportedError):
            _check(source, Workers(None), ReadBudget.of(None), None)
    except DamagedError as error:
        if error.has_sound_checksums:
            return error
    return None


def _may_be_damage(error: DnxError, source: Source) -> bool:
    if isinstance(error, StorageError):
        return error.errno == errno.EIO and not source.is_remote
    # A file that has lost its first sector looks like one of another format.
    return isinstance(error, DamagedError) or source.peek(len(MAGIC)) != MAGIC


def _has_index(source: Source) -> bool:
    try:
        read_index(source)
    except DnxError:
        return False
    return True


def _examined(
    error: DnxError, mending: "Mending", workers: Workers, budget: ReadBudget
) -> DamagedError:
    """`error`, with what is lost and whether it can be repaired."""
    source = mending.damaged
    if isinstance(error, UnsupportedError):
        error = DamagedError(f"{source.name}: its header is lost")
    damage = error if isinstance(error, DamagedError) else DamagedError(str(error))
    if budget.cap and (budget.room or 0) < _memory_to_examine(source):
        damage.args = (f"{damage}; to list what is lost, raise --memory (memory=)",)
        return damage
    with workers, suppress(UnsupportedError):
        salvage = Salvage(source)
        damage.losses = describe_losses(source, salvage, failures_in(salvage.decode(workers)))
        if isinstance(damage, WrongTextError) and not damage.losses:
            damage.args = (str(damage).replace(_AS_WRITTEN, _RECOVERABLE),)
    if damage.has_sound_checksums:
        return damage
    with suppress(UnsupportedError):  # without the library, nobody knows
        mending.mend()
        # If parity finds nothing to mend, the archive was wrong when it was written.
        damage.is_repairable = not mending.problems and mending.mended_size > 0
    return damage


def _memory_to_examine(source: Source) -> int:
    """Saving part of a chunk takes far more than decoding it."""
    try:
        index = read_index(source)[0]
    except DnxError:
        return _FOR_PARITY_AND_NAMES + _PER_BYTE_SALVAGED * _USUAL_LARGEST_CHUNK
    largest = index.table.largest_text()
    bases = sum(entry.length for _, entry in index.shared_rows if entry.kind in _OF_BASES)
    return _FOR_PARITY_AND_NAMES + _PER_BYTE_SALVAGED * largest + bases + 2 * memory_of_index(index)
