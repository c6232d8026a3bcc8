"""Several files as one FASTA or FASTQ stream, or one share of it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from dnafmt.bridges.fasta_stream import tidied
from dnafmt.bridges.stored_files import StoredFile, in_turn
from dnafmt.buffers import Buffer, scratch
from dnafmt.errors import OptionError, warn
from dnafmt.execution.workers import default_threads
from dnafmt.lookup.pairs import first_reads, pair_columns, shares_of
from dnafmt.lookup.record_columns import read_columns
from dnafmt.tracks.columns import ABSENT, RecordColumns, StringColumn
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.fastq_writing import MARKS_PER_READ, write_reads
from dnafmt.tracks.mates.pairing import choose_pairings
from dnafmt.tracks.mates.read_names import spot_start
from dnafmt.tracks.mates.runs import ReadFile, ReadSample, runs_among

_PIECE_SIZE = 1 << 18  # of FASTQ, which is then written while it is in the processor's cache


class Shard(NamedTuple):
    """Share `number` of `total`, from 1. Shares are runs of records, and nearly equal."""

    number: int = 1
    total: int = 1

    def of(self, counts: Sequence[int]) -> Iterator[range]:
        """This share's ordinals in each of some files, which have these numbers of records."""
        start, stop = (sum(counts) * edge // self.total for edge in (self.number - 1, self.number))
        return shares_of(range(start, stop), counts)


def tags_named(names: str) -> bytes:
    """The choice of a BAM's tags that "MM,ML", say, or "*" stands for. Raises OptionError."""
    from dnafmt.tracks.tags import choice_of

    return choice_of(names)


def joined(
    files: list[StoredFile], shard: Shard, threads: int | None = None, *, tags: bytes = b""
) -> Iterator[Buffer]:
    """The files' records, in pieces that are valid until the next. No shard splits a spot.

    `tags`, from `tags_named`, are those of a BAM that go in its reads' headers.
    """
    if shard.total > 1:
        _warn_of_paired_files(files)
    shares = shard.of([file.record_count for file in files])
    for (file,), share in zip(in_turn([(file,) for file in files]), shares, strict=True):
        ordinals = range(_spot_start(file, share.start), _spot_start(file, share.stop))
        if ordinals and file.is_fastq:
            wanted = file.view.scope[ordinals.start : ordinals.stop]
            for reads in read_columns(file.view, wanted, threads=threads or default_threads()):
                yield from _as_fastq(_renamed(reads, file), None, tags)
        elif ordinals:
            yield from tidied(file, ordinals)


def interleaved(
    files: list[StoredFile],
    shard: Shard,
    empty: list[StoredFile],
    threads: int | None = None,
    *,
    are_chosen: bool,
    tags: bytes = b"",
) -> Iterator[Buffer]:
    """Each read and then its mate, in pieces. `empty` and `are_chosen` go to `choose_pairings`."""
    if files and not files[0].is_fastq:
        raise OptionError(f"{files[0].label}: only FASTQ can be interleaved, and this is FASTA")
    stored, labels = _read_files(files), {file.path: file.label for file in empty}
    pairings = choose_pairings(list(stored), labels, are_chosen=are_chosen)
    shares = shard.of([pairing.count_pairs() for pairing in pairings])
    for pairing in pairings:
        if pairing.second is None:  # likely a mistake, so it is found before anything is printed
            pairing.check_first_reads()
    groups = in_turn([[stored[file] for file in pairing.files] for pairing in pairings])
    for pairing, group, wanted in zip(pairings, groups, shares, strict=True):
        if wanted:
            views = [file.view for file in group]
            batches = pair_columns(pairing, views, wanted, 1, threads or default_threads())
            for reads, mates in batches:
                yield from _as_fastq(
                    _renamed(reads, group[0]), mates and _renamed(mates, group[-1]), tags
                )


def _spot_start(file: StoredFile, ordinal: int) -> int:
    def name_at(at: int) -> str:
        return file.records[at].name

    return spot_start(name_at, file.record_count, ordinal, is_fastq=file.is_fastq)


def _warn_of_paired_files(files: list[StoredFile]) -> None:
    if not files or not files[0].is_fastq:
        return
    if run := next((run for run in runs_among(list(_read_files(files))) if run.reads[1:]), None):
        warn(
            f"{run.reads[0].label} and {run.reads[1].label} look like mates, which will be in "
            "different shares; give --interleave to keep them together"
        )


def _read_files(files: list[StoredFile]) -> dict[ReadFile, StoredFile]:
    return {
        ReadFile(f.path, f.member or f.label, f.label, f.record_count, partial(_sample, f)): f
        for f in files
    }


def _sample(file: StoredFile) -> ReadSample:
    sample = first_reads(file.view)
    if file.member is None:  # there may be hundreds of such archives, each with its own cache
        file.text.release()
    return sample


def _as_fastq(reads: RecordColumns, mates: RecordColumns | None, tags: bytes) -> Iterator[Buffer]:
    """Four plain lines for each read, each followed by its mate if `mates` are given."""
    count, files = len(reads.ordinals), [reads, mates] if mates else [reads]
    columns = [column for f in files for column in (_headers_of(f, tags), f.bases, f.qualities)]
    size = sum(len(column.contents) for column in columns) + MARKS_PER_READ * count * len(files)
    # It has room for any piece, and only what is written to costs memory.
    out, step = scratch("fastq", size), max(_PIECE_SIZE * count // size, 1)
    columns += [] if mates else [ABSENT] * len(columns)
    for row in range(0, count, step):
        buffers = [buffer for column in columns for buffer in column.part(row, row + step)]
        yield out[: write_reads(out, *buffers)]


def _renamed(reads: RecordColumns, file: StoredFile) -> RecordColumns:
    if not file.name_prefix:
        return reads
    prefix = file.name_prefix.encode("utf-8", "surrogateescape")
    lines = bytes(_in_utf8(reads.headers).contents).split(b"\n")[:-1]
    headers = b"".join([b"%s%s\n" % (prefix, line.lstrip()) for line in lines])
    return reads._replace(headers=StringColumn.of_lines(headers, len(lines)))


def _headers_of(reads: RecordColumns, tags: bytes) -> StringColumn:
    if not (tags and reads.tags.offsets):
        return _in_utf8(reads.headers)
    from dnafmt.tracks.tags import headers_with_tags

    return _in_utf8(headers_with_tags(reads, tags))


def _in_utf8(headers: StringColumn) -> StringColumn:
    if headers.is_ascii():
        return headers
    lines = bytes(headers.contents).split(b"\n")
    return StringColumn.of_lines("\n".join(map(as_text, lines)).encode(), len(lines) - 1)
