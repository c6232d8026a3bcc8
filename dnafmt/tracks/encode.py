"""Text to tracks."""

from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.stored import Stored
from dnafmt.errors import DamagedError
from dnafmt.kernels.letters import fold_case, fold_uracil, remove_exceptions, survey
from dnafmt.kernels.lines import split_lines
from dnafmt.kernels.moves import MAX_VARINT_SIZE
from dnafmt.kernels.positions import encode_positions
from dnafmt.tracks.model import Content, Kind, Shape, Track, most_symbols
from dnafmt.tracks.profiles import Profile, encode_track

# With more than one run of case or exceptions in this many letters, the letters are not DNA.
_LETTERS_PER_RUN = 16
# With more than one byte of layout in this many of text, the lines may not be worth splitting.
_TEXT_PER_LAYOUT_BYTE = 16
_ALLOWANCE = 32  # so that a few irregularities do not decide for a tiny chunk


class Lines(NamedTuple):
    """Split text, in this thread's scratch memory."""

    letters: memoryview
    headers: memoryview
    header_starts: memoryview
    letter_starts: memoryview
    layout: memoryview
    exit_state: int


class EncodedText(NamedTuple):
    shape: Shape
    tracks: list[Track]
    headers: bytes  # of every section, for the name index
    letter_starts: bytes


def split(text: Buffer, state: int) -> Lines:
    size = len(text)
    letters, headers = scratch("letters", size), scratch("headers", size + 1)
    header_starts = scratch_ints("header starts", size // 2 + 3)
    letter_starts = scratch_ints("letter starts", size // 2 + 3)
    layout = scratch("layout", 3 * size + 16)
    sections, layout_size, state = split_lines(
        text, state, letters, headers, header_starts, letter_starts, layout
    )
    return Lines(
        letters[: letter_starts[sections]],
        headers[: header_starts[sections]],
        header_starts[: sections + 1],
        letter_starts[: sections + 1],
        layout[:layout_size],
        state,
    )


def encode_text(text: Buffer, state: int, content: Content, profile: Profile) -> EncodedText:
    """The tracks of a chunk that begins in `state`: its parts, or failing that its whole text."""
    lines = split(text, state)
    shape = _shape_of(text, lines, state, content, profile.sections_per_block)
    parts = _reduce_to_bases(lines.letters)
    if parts is None and content.has_records:
        parts = {Kind.LETTERS: [lines.letters]}

    choices = []
    if parts is not None:
        parts |= line_parts(lines, profile.sections_per_block)
        if all(sum(map(len, parts[kind])) <= most_symbols(kind, len(text)) for kind in parts):
            choices.append([profile.encode(kind, parts[kind]) for kind in sorted(parts)])
    if not choices or len(lines.layout) > len(text) // _TEXT_PER_LAYOUT_BYTE + _ALLOWANCE:
        choices.append([profile.encode(Kind.TEXT, [text])])
    tracks = min(choices, key=_size_if_packed)
    if not content.has_records:
        return EncodedText(shape, tracks, b"", b"")
    return EncodedText(shape, tracks, bytes(lines.headers), bytes(lines.letter_starts))


def _size_if_packed(tracks: list[Track]) -> int:
    """So that the choice of tracks does not depend on where, or when, the bases are coded."""
    return sum(sum(t.symbols) // 4 if t.kind == Kind.BASES else t.size for t in tracks)


def line_parts(lines: Lines, sections_per_block: int) -> dict[Kind, list[Buffer]]:
    """The sections and headers, in blocks that a lookup can read alone, and the layout."""
    sections = len(lines.letter_starts) - 1
    blocks = list(pairwise([*range(0, sections, sections_per_block), sections]))
    starts = lines.header_starts
    return {
        Kind.SECTIONS: [_varints(lines.letter_starts[first : end + 1]) for first, end in blocks],
        Kind.HEADERS: [lines.headers[starts[first] : starts[end]] for first, end in blocks],
        Kind.LAYOUT: [lines.layout],
    }


def lookup_tracks(text: Buffer, shape: Shape) -> list[Track]:
    """Plain tracks for a chunk that was stored as text, so that lookups can treat it like any."""
    lines = split(text, shape.entry_state)
    if _shape_of(text, lines, shape.entry_state, shape.content, shape.sections_per_block) != shape:
        raise DamagedError("its text does not have the counts that its head gives")
    parts = line_parts(lines, shape.sections_per_block) | {Kind.LETTERS: [lines.letters]}
    return [encode_track(kind, Stored(), blocks) for kind, blocks in parts.items()]


def _shape_of(text: Buffer, lines: Lines, state: int, content: Content, per_block: int) -> Shape:
    return Shape(
        content=content,
        entry_state=state,
        exit_state=lines.exit_state,
        text_size=len(text),
        letter_count=len(lines.letters),
        lead_letters=lines.letter_starts[1],
        section_count=len(lines.letter_starts) - 1,
        sections_per_block=per_block,
    )


def _reduce_to_bases(letters: memoryview) -> dict[Kind, list[Buffer]] | None:
    """Bases and runs, made in place; or None, and `letters` untouched, if they are not DNA."""
    lowercase_runs, uracils, exception_runs = survey(letters)
    if lowercase_runs + exception_runs > len(letters) // _LETTERS_PER_RUN + _ALLOWANCE:
        return None
    parts: dict[Kind, list[Buffer]] = {}
    if lowercase_runs:
        edges = scratch_ints("edges", 2 * lowercase_runs)
        parts[Kind.LOWERCASE] = [_varints(edges[: fold_case(letters, edges)])]
    if uracils:
        edges = scratch_ints("edges", 2 * uracils)
        parts[Kind.URACIL] = [_varints(edges[: fold_uracil(letters, edges)])]
    if exception_runs:
        bases, edges = scratch("bases", len(letters)), scratch_ints("edges", 2 * exception_runs)
        values = bytearray(exception_runs)
        base_count, runs = remove_exceptions(letters, bases, edges, values)
        parts[Kind.EXCEPTIONS] = [_varints(edges[: 2 * runs])]
        parts[Kind.EXCEPTION_LETTERS] = [values[:runs]]
        letters = bases[:base_count]
    parts[Kind.BASES] = [letters]
    return parts


def _varints(positions: memoryview) -> bytes:
    out = scratch("varints", MAX_VARINT_SIZE * len(positions))
    return bytes(out[: encode_positions(positions, out)])
