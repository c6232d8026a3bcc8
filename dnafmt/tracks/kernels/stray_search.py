"""Find what has no place in a sequence, in the letters and the layout of split text."""

from dnafmt.native.bytewise import CR, LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    first_lane,
    first_lanes,
    flip,
    load,
    within,
    without_first,
)
from dnafmt.tracks.kernels.letter_folding import CASE_BIT, LOWER_A, LOWER_Z
from dnafmt.tracks.kernels.line_joining import get_run
from dnafmt.tracks.kernels.line_splitting import COMMENT_MARK, IN_COMMENT, LINE_START

GAP, DOT = b"-."


@kernel
def find_stray_letter(letters: Bytes, is_stray: Bytes) -> int:
    """The position of the first letter that the 256 bytes of `is_stray` mark, or their number.

    The alphabet, "-" and "." are passed over without asking.
    """
    for at in range(0, len(letters), LANES):
        vector = load(letters, at)
        lower = flip(vector, ~within(vector, LOWER_A, LOWER_Z), CASE_BIT)
        usual = within(lower, LOWER_A, LOWER_Z) | within(vector, GAP, DOT)
        others = ~usual & first_lanes(len(letters) - at)
        while others:
            if is_stray[letters[at + first_lane(others)]]:
                return at + first_lane(others)
            others = without_first(others)
    return len(letters)


@helper
def _find_in_filler(filler: Bytes, in_comment: bool, is_stray: Bytes) -> int:
    for at in range(len(filler)):
        byte = filler[at]
        in_comment = (in_comment or byte == COMMENT_MARK) and byte != LF and byte != CR
        if is_stray[byte] and not in_comment:
            return at
    return len(filler)


@kernel
def has_stray_filler(layout: Bytes, state: int, is_stray: Bytes) -> int:
    """1 if a filler has a byte that `is_stray` marks, outside comments. It visits no line."""
    layout_at = 0
    while layout_at < len(layout):
        is_first = layout_at == 0
        _, _, filler, layout_at = get_run(layout, layout_at)
        if _find_in_filler(filler, is_first and state == IN_COMMENT, is_stray) < len(filler):
            return 1
    return 0


@kernel
def find_stray_filler(
    layout: Bytes, state: int, is_stray: Bytes, letter_starts: Ints32, first_section: int
) -> tuple[int, int, int]:
    """The first such byte from `first_section` on: its section, the letters before, and itself.

    The section is -1 if there is none.
    """
    layout_at = letter_at = section_end = 0
    section = -1
    while layout_at < len(layout):
        count, width, filler, layout_at = get_run(layout, layout_at)
        found = _find_in_filler(filler, section < 0 and state == IN_COMMENT, is_stray)
        for _ in range(count):
            if letter_at < section_end:
                letter_at = min(letter_at + width, section_end)
            else:
                section += 1
                section_end = letter_starts[section + 1]
            if found < len(filler) and section >= first_section:
                return section, letter_at, filler[found]
    return -1, 0, 0


@kernel
def find_opening_mark(
    layout: Bytes, state: int, letters: Bytes, mark: int, letter_starts: Ints32, first_section: int
) -> tuple[int, int]:
    """The first `mark` from `first_section` on that begins a line or follows a blank.

    Return its section, which is -1 if there is none, and the number of letters before it.
    """
    layout_at = letter_at = section_end = 0
    section, is_opening = -1, state == LINE_START
    while layout_at < len(layout):
        count, width, filler, layout_at = get_run(layout, layout_at)
        for _ in range(count):
            if letter_at < section_end:
                if is_opening and section >= first_section and letters[letter_at] == mark:
                    return section, letter_at
                letter_at = min(letter_at + width, section_end)
            else:
                section += 1
                section_end = letter_starts[section + 1]
            is_opening = is_opening or len(filler) > 0 or letter_at > 0
    return -1, 0
