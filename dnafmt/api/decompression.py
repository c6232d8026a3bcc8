"""`decompress`: an archive to its files."""

from collections.abc import Iterator, Sequence, Set
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING

from dnafmt.api.bam_output import as_bam_if_it_is, bam_members
from dnafmt.api.file_names import FileNames
from dnafmt.api.gzip_output import BgzfSink, check_gzip_names, gzip_member, gzip_name
from dnafmt.api.named_output import (
    GZIP,
    promise_of,
    room_to_compress,
    true_to_promise,
    warn_if_named_as_text,
)
from dnafmt.api.progress import Progress, report_sizes
from dnafmt.container.file_header import HEADER_SIZE
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.frame import PREFIX_SIZE
from dnafmt.container.members import Member, begins_collection
from dnafmt.errors import OptionError, warn
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.member_boundaries import MemberBoundaries
from dnafmt.storage.base import Sink, Source, Stream
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    as_source,
    open_input,
    open_sink,
    refuse_same_file,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor


def decompress(
    src: Place,
    dst: Place,
    threads: int | None = None,
    backend: str = "cpu",
    executor: "Executor | None" = None,
    *,
    member: str | Sequence[str] | None = None,
    text: bool = False,
    recompress: bool = False,
    gzip: bool = False,
    memory: int | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write what the archive `src` holds, or one `member`, to `dst`.

    A .gz file that was stored with `exact` comes back byte for byte, and under its own name in a
    folder; with `text`, its text is written instead. A BAM that was stored with `unpack_bam`
    comes back as BGZF, unless `text` is given. Any other file comes back as its text.

    Each is a path, a URL or a binary file. For a collection, a list of members or a glob, a path or
    URL is the folder for them, and a binary file gets them one after another. With `recompress`, a
    `dst` that ends in .gz, .bz2, .xz, .zst or .dnx is written in that format. With `gzip` the
    text is written as BGZF, and the files in a folder gain .gz; one that is gzip already stays as
    it is. The work runs on `threads`, or on an `executor`, and `backend` may name a GPU. `memory`
    caps the process's memory, in bytes. `progress` is called with the bytes of text done, and their
    total or None. `storage_options` go to fsspec.

    Raises DamagedError or UnsupportedError if `src` cannot be decoded, KeyError for an unknown
    member, ValueError if `gzip` does not fit a name, MemoryCapError if `memory` is too little, and
    OSError if a file cannot be read or written, or exists and `overwrite` is false. Each file then
    stays as it was, or is whole.
    """
    workers, folder = Workers(threads, executor), address_of(dst)
    budget, output_threads = ReadBudget.of(memory), workers.local_threads
    promise = promise_of(dst)
    if gzip and promise not in (None, GZIP):
        raise OptionError(f"{folder}: --gzip (gzip=True) writes gzip, so choose another name")
    if gzip or recompress:
        budget, output_threads = room_to_compress(GZIP if gzip else promise, budget, output_threads)
    refuse_same_file(src, dst)
    with ExitStack() as cleanup:
        opened = open_input(src, storage_options)
        cleanup.callback(opened.close)
        is_collection = (gzip or folder is not None) and member is None and _is_collection(opened)
        wants_index = member is not None or (folder is not None and is_collection)
        if wants_index:
            opened = cleanup.enter_context(as_source(opened))
        # One stream of another format, or of BGZF for many members, is made from the text.
        is_converted = (recompress and promise not in (None, GZIP)) or (gzip and is_collection)
        decoder = Decoder(
            opened, workers, backend, budget=budget, stops_at_recipes=not (text or is_converted)
        )
        cleanup.enter_context(closing(decoder))
        size, chosen = decoder.text_size, None
        if member is not None:
            patterns = [member] if isinstance(member, str) else member
            names, has_glob = FileNames(opened.name, decoder.index_for_members()).choose(patterns)
            member = patterns if has_glob else member
            chosen = [Member(name, decoder.chunks_of(name)) for name in names]
            size = sum(decoder.extent_of(chunks)[1] for _, chunks in chosen)
        # Under a cap, no room was set aside for more.
        bam_threads = output_threads if gzip or budget.room is None else 1
        if wants_index and folder is not None and not isinstance(member, str):
            from dnafmt.reading.extract import extract

            if promise:
                warn(f"{folder} is made a folder of members, and not a {promise.format} file")
            members = chosen or decoder.index_for_members().members
            if gzip:
                check_gzip_names(name for name, _ in members)
            bams = bam_members(decoder, members) if gzip or not text else set()
            sizes = extract(
                decoder,
                src,
                folder,
                storage_options,
                chosen=chosen,
                overwrite=overwrite,
                restores=not text,
                file_name=gzip_name if gzip else str,
                wrap=partial(_file_sink, bams, gzip, bam_threads) if gzip or bams else None,
            )
            report_sizes(cleanup.enter_context(closing(sizes)), size, progress)
            return
        is_joined_gzip = gzip and (is_collection or len(chosen or ()) > 1)
        restores = decoder.is_at_recipes and not is_joined_gzip
        bound = size
        if decoder.index and restores:  # a .gz may be larger than its text
            bound = (size or 0) + sum(row.size for row in decoder.index.originals.values())
        sink = open_sink(
            dst, storage_options, overwrite=overwrite, size_bound=bound, mode=opened.mode
        )
        if is_joined_gzip:
            sink = BgzfSink(sink, output_threads)  # even if the first member is gzip already
        else:
            promise = GZIP if gzip else promise
            sink = true_to_promise(sink, promise, output_threads, recompress=gzip or recompress)
            if not (text or promise or len(chosen or ()) > 1):
                sink = as_bam_if_it_is(sink, decoder, chosen[0] if chosen else None, bam_threads)
        with sink, workers:  # the workers stop before the sink closes
            if recompress and not gzip and restores and _is_one_original(decoder, chosen):
                warn_if_named_as_text(dst)
            write = _write_files if restores and chosen else _write
            report_sizes(write(decoder, chosen, sink), size, progress)


def _file_sink(bams: Set[str], gzip: bool, threads: int, sink: Sink, member: str) -> Sink:
    if member in bams:
        return BgzfSink(sink, threads)
    return gzip_member(sink, member, threads) if gzip else sink


def _write_files(decoder: Decoder, chosen: Sequence[Member] | None, sink: Sink) -> Iterator[int]:
    from dnafmt.reading.original_files import member_files

    for file in member_files(decoder, chosen):
        for data, text_size in file:
            sink.write(data)
            yield text_size


def _write(decoder: Decoder, chosen: Sequence[Member] | None, sink: Sink) -> Iterator[int]:
    boundaries = MemberBoundaries(decoder.name)
    if chosen is None and not decoder.is_at_recipes:
        yield from decoder.write_to(sink, boundaries)
    if chosen is None and decoder.is_at_recipes:  # which a pipe shows only on the way
        from dnafmt.reading.original_files import write_files

        yield from write_files(decoder, sink)
    for _, chunks in chosen or ():
        decoder.go_to(chunks.start, len(chunks))
        yield from decoder.write_to(sink, boundaries)


def _is_one_original(decoder: Decoder, chosen: Sequence[Member] | None) -> bool:
    name = chosen[0].name if chosen else ONLY_FILE
    return bool(decoder.index and name in decoder.index.originals)


def _is_collection(opened: Source | Stream) -> bool:
    return begins_collection(opened.peek(HEADER_SIZE + PREFIX_SIZE)[HEADER_SIZE:])
