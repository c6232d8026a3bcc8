"""Text to tracks."""

from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.general.stored import Stored
from dnafmt.tracks.kernels.fastq_framing import BY_LOOKS
from dnafmt.tracks.kernels.letter_folding import fold_case, fold_uracil, remove_exceptions, survey
from dnafmt.tracks.model import Content, Kind, Shape, Track, most_symbols
from dnafmt.tracks.profiles import Profile, encode_track
from dnafmt.tracks.split import Parts, split, split_as_stated, varints
from dnafmt.tracks.strays import Exceptions, Stray, find_strays

# With more than one run of case or exceptions in this many letters, the letters are not DNA.
_LETTERS_PER_RUN = 16
# With more than one byte of layout in this many of text, the lines may not be worth splitting.
_TEXT_PER_LAYOUT_BYTE = 16
_READS_PER_BLOCK = 8192  # reads are seldom looked up one at a time
_ALLOWANCE = 32  # so that a few irregularities do not decide for a tiny chunk


class EncodedText(NamedTuple):
    shape: Shape
    tracks: list[Track]
    headers: bytes  # of every section, for the name index
    letter_starts: bytes
    strays: tuple[Stray, ...]


def encode_text(text: Buffer, state: int, content: Content, profile: Profile) -> EncodedText:
    """The tracks of a chunk that begins in `state`: its parts, or failing that its whole text."""
    is_fastq = content == Content.FASTQ
    per_block = max(profile.sections_per_block, _READS_PER_BLOCK if is_fastq else 0)
    lines = split(text, state, content, per_block)
    parts, exceptions = _reduce_to_bases(lines.letters)
    strays = find_strays(lines, exceptions) if content.has_records and not is_fastq else ()
    if parts and profile.prefers_letters(lines.shape, parts[Kind.BASES][0]):
        lines, parts = split(text, state, content, per_block), None
    if parts is None and content.has_records:
        parts = {Kind.LETTERS: [lines.letters]}

    choices = []
    if parts is not None:
        parts |= lines.parts()
        if all(sum(map(len, parts[kind])) <= most_symbols(kind, len(text)) for kind in parts):
            choices.append([profile.encode(k, parts[k], is_fastq=is_fastq) for k in sorted(parts)])
    records = lines.records() if content.has_records else (b"", b"")
    may_be_text = len(lines.layout) > len(text) // _TEXT_PER_LAYOUT_BYTE + _ALLOWANCE
    if choices and may_be_text and is_fastq:  # early readers frame a text track by looks alone
        may_be_text = split(text, state, content, per_block, BY_LOOKS).records() == records
    if may_be_text or not choices:
        choices.append([profile.encode(Kind.TEXT, [text], is_fastq=is_fastq)])
    return EncodedText(lines.shape, min(choices, key=_size_if_packed), *records, strays)


def lookup_tracks(text: Buffer, shape: Shape) -> list[Track]:
    """Plain tracks for a chunk that was stored as text, so that lookups can treat it like any."""
    lines = split_as_stated(text, shape)
    parts = lines.parts() | {Kind.LETTERS: [lines.letters]}
    return [encode_track(kind, Stored(), blocks) for kind, blocks in parts.items()]


def _size_if_packed(tracks: list[Track]) -> int:
    """So that the choice of tracks does not depend on where, or when, the bases are coded."""
    return sum(sum(t.symbols) // 4 if t.kind == Kind.BASES else t.size for t in tracks)


def _reduce_to_bases(letters: memoryview) -> tuple[Parts | None, Exceptions | None]:
    """Bases and runs, made in place; or None, and `letters` untouched, if they are not DNA."""
    lowercase_runs, uracils, exception_runs = survey(letters)
    if lowercase_runs + exception_runs > len(letters) // _LETTERS_PER_RUN + _ALLOWANCE:
        return None, None
    parts: Parts = {}
    exceptions = Exceptions(memoryview(b""), b"")
    if lowercase_runs:
        edges = scratch_ints("edges", 2 * lowercase_runs)
        parts[Kind.LOWERCASE] = [varints(edges[: fold_case(letters, edges)])]
    if uracils:
        edges = scratch_ints("edges", 2 * uracils)
        parts[Kind.URACIL] = [varints(edges[: fold_uracil(letters, edges)])]
    if exception_runs:
        bases, edges = scratch("bases", len(letters)), scratch_ints("edges", 2 * exception_runs)
        values = bytearray(exception_runs)
        base_count, runs = remove_exceptions(letters, bases, edges, values)
        parts[Kind.EXCEPTIONS] = [varints(edges[: 2 * runs])]
        parts[Kind.EXCEPTION_LETTERS] = [values[:runs]]
        letters, exceptions = bases[:base_count], Exceptions(edges[: 2 * runs : 2], values[:runs])
    parts[Kind.BASES] = [letters]
    return parts, exceptions
