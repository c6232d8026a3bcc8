"""Ordinary files from an archive: FASTA or BGZF with their indexes, or 2bit."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from itertools import chain

from dnafmt.api.named_output import promise_of, room_to_compress
from dnafmt.bridges.fai import FaiBuilder, UnevenLinesError
from dnafmt.bridges.fasta_stream import rewrapped, tidied_names
from dnafmt.bridges.joined_stream import Shard, joined
from dnafmt.bridges.sequence_dictionary import (
    dictionary_lines,
    dictionary_name,
    warn_of_empty_records,
)
from dnafmt.bridges.stored_files import StoredFile
from dnafmt.buffers import Buffer
from dnafmt.errors import OptionError, RecordError, quoted, warn
from dnafmt.execution.workers import default_threads
from dnafmt.reading.budget import ReadBudget
from dnafmt.storage.base import Sink
from dnafmt.storage.formats.compressors import BgzfCompressor

OpenSink = Callable[[str], Sink]


def export(files: list[StoredFile], output: str, open_sink: OpenSink, threads: int | None) -> None:
    """`files` are one or more, all FASTA or all FASTQ. If writing fails, no output appears."""
    promise = promise_of(output)
    format_ = promise.format if promise else "text"
    if format_ not in ("text", "gzip", "2bit"):
        raise OptionError(
            f"{output}: other programs cannot index {format_}; "
            "choose a name that ends in .fa, .fa.gz, .fq, .fq.gz or .2bit"
        )
    is_fastq = files[0].is_fastq
    if format_ == "2bit" or not is_fastq:
        _check_names(files)
    if format_ == "2bit":
        with open_sink(output) as sink:
            _write_twobit(files, sink)
        return
    threads = room_to_compress(promise, ReadBudget.of(None), threads or default_threads())[1]
    bgzf_threads = threads if format_ == "gzip" else None
    is_alone = len(files) == 1 and not files[0].name_prefix
    is_sound = is_alone and files[0].read(0, 1) == (b"@" if is_fastq else b">")
    text = files[0].pieces() if is_sound else joined(files, Shard())
    try:
        _write_indexed(files, text, output, open_sink, bgzf_threads)
    except UnevenLinesError as error:
        text = chain.from_iterable(map(rewrapped, files))
        _write_indexed(files, text, output, open_sink, bgzf_threads)
        warn(f"{output} is wrapped anew, so that it can have a .fai: in the archive, {error}")


def _write_indexed(
    files: list[StoredFile],
    text: Iterable[Buffer],
    output: str,
    open_sink: OpenSink,
    bgzf_threads: int | None,
) -> None:
    with ExitStack() as outputs:
        # They appear in the reverse order, so that no index is older than its FASTA.
        names = {"fai": f"{output}.fai", "dict": dictionary_name(output)}
        names = {} if files[0].is_fastq else names
        names |= {"gzi": f"{output}.gzi"} if bgzf_threads else {}
        indexes = {kind: outputs.enter_context(open_sink(name)) for kind, name in names.items()}
        sink, fai = outputs.enter_context(open_sink(output)), FaiBuilder()
        bgzf = None
        if bgzf_threads:
            bgzf = outputs.enter_context(closing(BgzfCompressor(sink, bgzf_threads)))
        for piece in text:
            if "fai" in indexes:
                fai.add(piece)
            (bgzf or sink).write(memoryview(piece))
        if bgzf:
            bgzf.finish()
            indexes["gzi"].write(bgzf.block_index())
        if "fai" in indexes:
            counts = sum(f.record_count for f in files), sum(len(f.letters) for f in files)
            indexes["fai"].write(fai.finish(*counts))
            named = ((file.records, tidied_names(file)) for file in files)
            indexes["dict"].write(b"".join(dictionary_lines(named)))
            warn_of_empty_records(output, fai.empty)


def _check_names(files: list[StoredFile]) -> None:
    """Other programs would take the first of two records with one name, and say little."""
    names = Counter(chain.from_iterable(map(tidied_names, files)))
    name, count = names.most_common(1)[0]
    if count > 1 or "" in names:
        problem = (
            f"{count} records are named {quoted(name)}" if count > 1 else "a record has no name"
        )
        advice = "use `dnafmt decompress`"
        if len(files) > 1:
            others = "" if files[0].name_prefix else ", or name them apart with --with-member"
            advice = f"choose one member with --member{others}"
        raise RecordError(
            f"{files[0].archive.filename}: {problem}, which an index cannot hold; {advice}"
        )


def _write_twobit(files: list[StoredFile], sink: Sink) -> None:
    from dnafmt.storage.formats.twobit_writer import write_twobit

    records = [record for file in files for record in file.records]
    names = chain.from_iterable(map(tidied_names, files))
    changed = write_twobit(list(zip(names, records, strict=True)), sink)
    losses = []
    if uracils := changed.pop("U", 0):
        losses.append(f"U ({uracils:,} written as T)")
    if changed:
        losses.append(f"the letters {' '.join(sorted(changed))} ({changed.total():,} written as N)")
    if described := sum(bool(record.description) for record in records):
        losses.append(f"what follows the name in a header ({described:,} dropped)")
    if files[0].is_fastq:
        losses.append("quality scores")
    if losses:
        warn(f"{sink.name}: 2bit cannot keep {', nor '.join(losses)}")
