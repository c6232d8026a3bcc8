"""A block's payload: its family, its batch and its list of pieces."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.variants import LONGEST_PATH, MOST_BACKBONE, WINDOW
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError

_REVERSED, _COPY = 1, 2  # the bits of a piece's form
_COLUMNS = 4


class PathPiece(NamedTuple):
    length: int
    is_reversed: bool  # whether it is the other strand of what is stored
    place: int  # the window of its path, or the position of a plain copy
    path: int | None  # its number in the window's variant block


def pack_pieces(family: int, batch: int, pieces: Sequence[PathPiece]) -> bytes:
    """Make a payload. Each piece is stored as its differences from the one before."""
    rows, window, number, position = [], 0, 0, 0
    for length, is_reversed, place, path in pieces:
        if path is None:
            rows.append((is_reversed | _COPY, place - position, 0, length))
            position = place + length
        else:
            rows.append((is_reversed, place - window, path - number, length - WINDOW))
            window, number = place, path
    return pack_numbers([family, batch, *chain.from_iterable(zip(*rows, strict=True))])


def parse_pieces(payload: Buffer) -> tuple[int, int, list[PathPiece]]:
    numbers = parse_numbers(payload)
    if len(numbers) % _COLUMNS != 2:
        raise DamagedError("the list of pieces is cut short")
    count = len(numbers) // _COLUMNS
    columns = (numbers[2 + i * count :][:count] for i in range(_COLUMNS))
    pieces, window, number, position = [], 0, 0, 0
    for form, step, path_step, length in zip(*columns, strict=True):
        if form & _COPY:
            piece = PathPiece(length, bool(form & _REVERSED), position + step, None)
            position += step + length
            is_sound = not path_step and 0 <= piece.place < position <= MOST_BACKBONE
        else:
            window, number = window + step, number + path_step
            piece = PathPiece(length + WINDOW, bool(form & _REVERSED), window, number)
            is_sound = 0 < piece.length <= LONGEST_PATH
        if not (is_sound and 0 <= form <= _REVERSED | _COPY):
            raise DamagedError("a piece is outside the format's limits")
        pieces.append(piece)
    return numbers[0], numbers[1], pieces
