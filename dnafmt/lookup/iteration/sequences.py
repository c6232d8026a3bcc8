"""Records in order, each with its whole sequence."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, repeat
from operator import itemgetter
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.lookup.genome import Genome
from dnafmt.lookup.iteration.passes import Texts, chunks_holding, is_worth_a_pass
from dnafmt.lookup.reads import is_fastq, reads_of
from dnafmt.tracks.header_marks import record_start
from dnafmt.tracks.headers import as_text, names_of
from dnafmt.tracks.kernels.header_names import extract_names
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.kernels.string_lists import rows_of, strings_in

# Each call of the kernel lets the decoding threads have the interpreter, so calls are frequent.
_STEP = 128 << 10
_NO_QUALITY = itemgetter(slice(3))


class Entry(NamedTuple):
    """A record, read whole. `header` is its whole first line, without the ">"."""

    name: str
    header: str
    sequence: str


def sequences_of(genome: Genome, ordinals: range) -> Iterator[Entry]:
    """`ordinals` count from the start of the archive."""
    return chain.from_iterable(_batches(genome, ordinals))


def _batches(genome: Genome, ordinals: range) -> Iterator[Iterable[Entry]]:
    table = genome.index.table
    files = [member.chunks for member in genome.index.members] or [range(table.chunk_count)]
    with closing(Texts(genome)) as passes:
        for chunks in files:
            first, stop = table.first_records[chunks.start], table.first_records[chunks.stop]
            wanted = range(max(first, ordinals.start), min(stop, ordinals.stop))
            if wanted and is_fastq(genome, first):
                yield map(tuple.__new__, repeat(Entry), map(_NO_QUALITY, reads_of(genome, wanted)))
            elif is_worth_a_pass(genome, wanted):
                yield from _from_text(genome, passes, wanted, chunks)
            else:
                yield (_looked_up(genome, ordinal) for ordinal in wanted)


def _looked_up(genome: Genome, ordinal: int) -> Entry:
    records = genome.records
    start, length = records.extent(ordinal)
    sequence = genome.letters.string(start, start + length)
    return Entry(records.name(ordinal), as_text(records.header(ordinal)), sequence)


def _from_text(
    genome: Genome, passes: Texts, ordinals: range, chunks: range
) -> Iterator[Iterable[Entry]]:
    """The records of one FASTA file, which lies in these chunks."""
    firsts, start = genome.index.table.first_records, chunks_holding(genome, ordinals).start
    # The last of them goes on as far as the chunk in which another begins.
    stop = min(bisect_right(firsts, ordinals.stop), chunks.stop)
    texts = passes.of(range(start, stop))
    text = memoryview(next(texts))
    number, count = ordinals.start - firsts[start], firsts[start + 1] - firsts[start]
    at = record_start(text, number, count, opens_file=start == chunks.start)
    opening: list[Buffer] = [b"\n", text] if at is None else [text[at + 1 :]]
    left, held = len(ordinals), list[str]()
    for fields in _fields(chain(opening, texts)):
        held += fields
        count = min(len(held) // 2, left)
        yield _entries(held[0 : 2 * count : 2], held[1 : 2 * count : 2])
        left, held = left - count, held[2 * count :]
        if not left:
            break


def _fields(texts: Iterable[Buffer]) -> Iterator[list[str]]:
    """Each record's header and its sequence, of text that begins just after a ">"."""
    from dnafmt.tracks.kernels.fasta_tidying import unwrap_fasta

    state, parts = IN_HEADER, list[str]()  # of a field yet to end
    for text in chain(texts, [b"\n>"]):
        for at in range(0, len(text), _STEP):
            out, edges = scratch("fields", _STEP), scratch_ints("field edges", 2 * _STEP + 2)
            count, state = unwrap_fasta(memoryview(text)[at : at + _STEP], state, out, edges)
            fields = strings_in(out, edges[:count])
            parts.append(fields[0])
            if len(fields) > 1:
                fields[0], parts = "".join(parts), [fields.pop()]
                yield fields


def _entries(headers: list[str], sequences: list[str]) -> list[Entry]:
    """They take no step in Python each. `headers` were read as Latin-1, which keeps their bytes."""
    lines, names = "\n".join(headers), headers
    if not lines.isascii():
        raw = f"{lines}\n".encode("latin-1")
        names, headers = (list(map(as_text, c)) for c in (names_of(raw), raw.split(b"\n")))
    elif any(blank in lines for blank in " \t\v\f"):
        out = bytearray(len(lines) + 1)
        names = out[: extract_names(f"{lines}\n".encode(), out)].decode().split("\n")
    count, fields = len(sequences), sequences * len(Entry._fields)
    fields[0::3], fields[1::3], fields[2::3] = names[:count], headers[:count], sequences
    return rows_of(Entry, fields)
