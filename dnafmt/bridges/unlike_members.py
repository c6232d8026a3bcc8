"""Members that are seldom meant to be joined to a genome: proteins, genes and lists of barcodes."""

import re
from collections.abc import Sequence

from dnafmt.api.handle import view_of
from dnafmt.bridges.stored_files import StoredFile
from dnafmt.errors import warn
from dnafmt.tracks.model import Content, Kind

_SAMPLE_SIZE = 4096
_ONLY_IN_PROTEINS = b"EFILPQefilpq"  # a third of a usual protein
_MOST_NAMED = 3
# As NCBI and Ensembl name the files that come with a genome.
_GENES = re.compile(
    r"(^|/)(rna|cds|gene)\.fna$|(cds|rna)_from_genomic\.fna$|_rna\.fna$"
    r"|\.(cdna|cds)\.(all|abinitio)\.fa$|\.ncrna\.fa$"
)
_USUAL = "sequence"


def warn_of_unlike_members(files: list[StoredFile], patterns: Sequence[str]) -> None:
    """Warn if FASTA members of different kinds are to be joined, unless each was named outright."""
    chosen = {None, *patterns}  # None is an archive of one file
    if len(files) < 2 or files[0].is_fastq or all(f.member in chosen for f in files):
        return
    by_kind: dict[str, list[StoredFile]] = {}
    for file in files:
        by_kind.setdefault(_kind_of(file), []).append(file)
    if len(by_kind) < 2:
        return
    for kind, group in by_kind.items():
        names = [file.member for file in group if file.member and file.member not in chosen]
        if names and kind != _USUAL:
            more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            warn(
                f"{kind} joined to the other sequences, from {', '.join(names[:_MOST_NAMED])}"
                f"{more}; choose the members that you want with -m"
            )


def _kind_of(file: StoredFile) -> str:
    """The words for it in a warning."""
    if _is_protein(file):
        return "proteins are"
    if view_of(file.archive).letters.chunk(file.chunks.start).tracks.shape.content == Content.BARE:
        return "text with no header, such as a list of barcodes, is"
    return "genes or transcripts are" if _GENES.search(file.member or "") else _USUAL


def _is_protein(file: StoredFile) -> bool:
    letters = view_of(file.archive).letters
    tracks = letters.chunk(file.chunks.start).tracks
    if tracks.bulk.kind == Kind.BASES and 2 * tracks.bulk.symbol_count > tracks.shape.letter_count:
        return False  # so a genome's bases are not decoded for this
    sample = file.letters[:_SAMPLE_SIZE]
    text = letters.string(sample.start, sample.stop).encode("latin-1") if sample else b""
    return 10 * len(text.translate(None, _ONLY_IN_PROTEINS)) < 9 * len(text)
