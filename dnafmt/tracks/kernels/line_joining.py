"""Follow a layout: join letters and headers into text again, or find where lines end."""

from dnafmt.native.bytewise import LF, copy, get_varint, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, require
from dnafmt.tracks.kernels.line_splitting import HEADER_MARK


@helper
def get_run(layout: Bytes, at: int) -> tuple[int, int, Bytes, int]:
    """The run at `at`: its count, width and filler, and the position of the next."""
    count, at = get_varint(layout, at)
    width, at = get_varint(layout, at)
    filler_size, at = get_varint(layout, at)
    require(count > 0 and filler_size <= len(layout) - at)
    return count, width, layout[at : at + filler_size], at + filler_size


@kernel
def join_lines(
    letters: Bytes, headers: Bytes, letter_starts: Ints32, layout: Bytes, text: OutBytes
) -> None:
    """Undo `split_lines`. Every input must be used up, and `text` filled, exactly.

    `letter_starts` must ascend from 0 to the number of letters.
    """
    at = layout_at = header_at = letter_at = section = section_end = 0
    while layout_at < len(layout):
        count, width, filler, layout_at = get_run(layout, layout_at)
        while count:
            if 0 < len(filler) <= 2 and 0 < 4 * width <= section_end - letter_at:
                lines = min(count, (section_end - letter_at) // width)
                require(lines * (width + len(filler)) <= len(text) - at)
                _wrap(letters[letter_at : letter_at + lines * width], width, filler, text[at:])
                at += lines * (width + len(filler))
                letter_at += lines * width
                count -= lines
                continue
            count -= 1
            if letter_at < section_end:
                size = min(width, section_end - letter_at)
                require(size > 0 and size + len(filler) <= len(text) - at)
                at = copy(letters, letter_at, text, at, size)
                letter_at += size
            else:
                size = line_end(headers, header_at) - header_at
                require(section + 1 < len(letter_starts) and header_at + size < len(headers))
                require(headers[header_at + size] == LF)
                require(min(section, 1) + size + len(filler) <= len(text) - at)
                if section:
                    text[at] = HEADER_MARK
                    at += 1
                at = copy(headers, header_at, text, at, size)
                header_at += size + 1
                section += 1
                section_end = letter_starts[section]
            for i in range(len(filler)):
                text[at + i] = filler[i]
            at += len(filler)
    require(at == len(text) and header_at == len(headers) and letter_at == len(letters))
    require(section + 1 == len(letter_starts))


@helper
def _wrap(letters: Bytes, width: int, filler: Bytes, text: OutBytes) -> None:
    """The fast path: lines of `width` letters, each with a `filler` of one or two bytes."""
    first, last, at = filler[0], filler[len(filler) - 1], 0
    for start in range(0, len(letters), width):
        at = copy(letters, start, text, at, width) + len(filler)
        text[at - len(filler)], text[at - 1] = first, last


@kernel
def first_line_ends(letter_starts: Ints32, layout: Bytes, ends: OutInts32) -> int:
    """For each section, put in zeroed `ends` the first line end after a letter of it, if any.

    Return 1 if a line ends before the chunk's first letter.
    """
    layout_at = letter_at = section = section_end = ends_at_once = 0
    while layout_at < len(layout):
        count, width, filler, layout_at = get_run(layout, layout_at)
        ends_line = line_end(filler, 0) < len(filler)
        for _ in range(count):
            if letter_at < section_end:
                require(width > 0)
                letter_at = min(letter_at + width, section_end)
                if ends_line and not ends[section - 1]:
                    ends[section - 1] = letter_at
            else:
                section += 1
                require(section < len(letter_starts))
                section_end = letter_starts[section]
                if ends_line and section == 1:
                    ends_at_once = 1
    return ends_at_once
