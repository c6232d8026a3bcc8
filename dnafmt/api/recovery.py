"""`verify`, `repair` and `recover`: what is damaged, and what can be had back."""

import errno
import os
import posixpath
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import groupby
from operator import sub
from traceback import clear_frames
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.api.progress import Progress, ignore, report_sizes
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.file_header import MAGIC
from dnafmt.errors import (
    DamagedError,
    DnxError,
    Loss,
    OptionError,
    StorageError,
    UnsupportedError,
    held_warnings,
    warn,
)
from dnafmt.execution.workers import Workers
from dnafmt.lookup.genome import Genome
from dnafmt.reading.budget import ReadBudget, memory_of_index
from dnafmt.reading.checksum_pass import is_as_written
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.frame_reader import read_index
from dnafmt.reading.salvage.stretches import Result, Salvage, Stretch
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.folders import place_within
from dnafmt.storage.namesakes import namesakes_in
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    open_input,
    open_sink,
    open_source,
    refuse_same_file,
)
from dnafmt.storage.spool import Spool

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dnafmt.parity.mending import Mending

_MOST_NAMES = 20
_COPY_STEP = 1 << 23
_LONGEST_STEM = 200  # bytes, which leaves room for the offsets in a name of 255
_FOR_PARITY_AND_NAMES, _PER_BYTE_SALVAGED, _USUAL_LARGEST_CHUNK = 64 << 20, 12, 16 << 20
_OF_BASES = SharedKind.POOL, SharedKind.BACKBONE
_AS_WRITTEN = (
    "yet every checksum is sound, so the file is just as it was written, and repair cannot help. "
    "This is a bug in dnafmt: keep the file, try the newest release, and please report it"
)


class Recovery(NamedTuple):
    """`files` are relative to the folder. Nothing is lost if `losses` is empty."""

    files: list[str]
    losses: list[Loss]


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

    Unless `src` is a pipe, the error's `losses` then list all the text that cannot be read, and its
    `is_repairable` says whether `repair` would restore the archive. Its `has_sound_checksums` tells
    an archive that is as it was written, and yet does not decode. `memory` is as for `decompress`.
    """
    workers, budget = Workers(threads, executor), ReadBudget.of(memory)
    with open_input(src, storage_options) as opened:
        try:
            _check(opened, workers, budget, progress)
        except (DamagedError, UnsupportedError, StorageError) as error:
            if not isinstance(opened, Source) or not _may_be_damage(error, opened):
                raise
            clear_frames(error.__traceback__)  # which hold all that was decoded
            mending = _mending_of(opened)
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
    the archive does not decode, raise DamagedError and write nothing.
    """
    refuse_same_file(src, dst)
    report = progress or ignore
    with (
        open_source(src, storage_options) as source,
        open_sink(
            dst, storage_options, overwrite=overwrite, size_bound=2 * source.size, mode=source.mode
        ) as sink,
    ):
        mending = _mending_of(source)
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


def recover(
    src: Place,
    dst: Place,
    threads: int | None = None,
    *,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> Recovery:
    """Write all the text of the archive `src` that passes its checks into the folder `dst`.

    If it has parity, that is used first, as far as it goes. Only a file that is known to be whole
    gets its own name. Every other unbroken stretch is NAME.START-END.part, by its offsets in the
    archive's text. No gap is ever bridged. Sequences that can be read, though the text around them
    cannot, go to NAME.START.loose.fa or .fq.
    """
    folder, files = address_of(dst), list[str]()
    if folder is None:
        raise OptionError("what is recovered goes into a folder, so it needs a path or a URL")

    def write(name: str, pieces: list[Callable[[], bytes]]) -> None:
        place = place_within(folder, name, make_folders=True)
        refuse_same_file(src, place)
        with open_sink(place, storage_options, overwrite=overwrite, mode=source.mode) as sink:
            for read in pieces:
                sink.write(read())
        files.append(name)

    with open_source(src, storage_options) as opened, Workers(threads) as workers:
        mending = _mending_of(opened)
        try:
            mending.mend()
        except UnsupportedError as error:
            warn(f"{opened.name}: its parity is not used: {error}")
        source = mending.source
        salvage, failures = Salvage(source), []
        stem = posixpath.basename(source.name.replace("\\", "/")).removesuffix(".dnx")
        stem = stem if address_of(src) and stem else "text"
        names = _names_apart(folder, salvage, stem)
        for member, (start, end) in salvage.extents.items():
            if start == end:
                write(names[member], [])
        # A file's name depends on where it ends, so its text waits in a spool until then.
        results = _with_progress(salvage.decode(workers), progress)
        for (member, is_text), group in groupby(
            results, lambda r: (r[0].member, not isinstance(r[1], DnxError))
        ):
            if not is_text:
                for stretch, reason in group:
                    for suffix, data in stretch.loose.items():
                        name = _suffixed(names[member], f"{stretch.start}.loose.{suffix}")
                        write(name, [partial(bytes, data)])
                    failures += _failures([(stretch, reason)])
                continue
            spool = Spool()
            kept = [
                (stretch, spool.keep(text))
                for stretch, text in group
                if not isinstance(text, DnxError)
            ]
            start, stop = kept[0][0].start, kept[-1][0].end
            is_whole = salvage.extents.get(member) == (start, stop)
            name = names[member]
            name = name if is_whole else _suffixed(name, f"{start}-{stop}.part")
            write(name, [read for _, read in kept])
        return Recovery(files, _describe(source, salvage, failures))


def _check(
    opened: Source | Stream, workers: Workers, budget: ReadBudget, progress: Progress | None
) -> None:
    try:
        with closing(Decoder(opened, workers, budget=budget)) as decoder:
            report_sizes(decoder.check(), decoder.text_size, progress)
            decoder.warn_of_unfinished_append()
    except DamagedError as error:
        if isinstance(opened, Source) and error.has_sound_checksums is None:
            error.has_sound_checksums = is_as_written(opened)
        if error.has_sound_checksums:
            error.args, error.is_repairable = (f"{error}; {_AS_WRITTEN}",), False
        raise


def _undecodable(source: Source) -> DamagedError | None:
    """The error of an archive whose checksums are all sound, but which does not decode."""
    try:
        with held_warnings():
            _check(source, Workers(None), ReadBudget.of(None), None)
    except DamagedError as error:
        return error if error.has_sound_checksums else None
    except UnsupportedError:  # parity can mend even what this release cannot read
        return None
    return None


def _mending_of(source: Source) -> "Mending":
    from dnafmt.parity.mending import Mending

    return Mending(source)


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
        damage.losses = _describe(source, salvage, _failures(salvage.decode(workers)))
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
    offsets = index.table.text_offsets
    largest = max(map(sub, offsets[1:], offsets), default=0)
    bases = sum(entry.length for _, entry in index.shared_rows if entry.kind in _OF_BASES)
    return _FOR_PARITY_AND_NAMES + _PER_BYTE_SALVAGED * largest + bases + 2 * memory_of_index(index)


def _names_apart(folder: str, salvage: Salvage, stem: str) -> dict[str | None, str]:
    """Each member's name in the folder, with a number if it would be another's file there."""
    members = [*salvage.extents, *(stretch.member for stretch in salvage.stretches)]
    names = {member: member or stem for member in members}
    for number, (_, name) in enumerate(list(namesakes_in(folder, names.values())), 2):
        names[name] = _suffixed(name, str(number))
    return names


def _suffixed(name: str, suffix: str) -> str:
    folder, base = posixpath.split(name)
    base = os.fsencode(base)[:_LONGEST_STEM].decode(errors="ignore")
    return posixpath.join(folder, f"{base}.{suffix}")


def _with_progress(results: Iterator[Result], progress: Progress | None) -> Iterator[Result]:
    for stretch, text in results:
        yield stretch, text
        if progress and stretch.end:
            progress(stretch.end, None)


def _failures(results: Iterable[Result]) -> list[tuple[Stretch, str]]:
    return [(s._replace(loose={}), str(text)) for s, text in results if isinstance(text, DnxError)]


def _describe(source: Source, salvage: Salvage, failures: list[tuple[Stretch, str]]) -> list[Loss]:
    genome = None
    with suppress(DnxError):
        genome = Genome(source, 1 << 26) if salvage.index and failures else None
    losses = []
    for (start, end, chunk, member, _, touched, _), reason in failures:
        records, names = None, list[str]()
        if salvage.index and chunk is not None:
            row, following = map(salvage.index.table.row, (chunk, chunk + 1))
            # Unless the chunk begins a member, its lead may be part of the record before.
            is_first = row.text_offset == salvage.extents[member][0]
            records = range(max(row.first_record - (not is_first), 0), following.first_record)
            if touched is not None:
                first = max(row.first_record + touched.start, records.start)
                records = range(first, max(row.first_record + touched.stop, first))
        if genome and records:
            with suppress(DnxError):  # unless they are listed, most names were in the chunk
                names += map(genome.records.name, records[:_MOST_NAMES])
        losses.append(
            Loss(start, end, chunk, member, records, names, reason.removeprefix(f"{source.name}: "))
        )
    return losses
