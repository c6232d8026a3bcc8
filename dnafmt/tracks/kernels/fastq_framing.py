"""Find where FASTQ records begin and end (spec section 6.1)."""

from dnafmt.buffers import Buffer
from dnafmt.native.bytewise import CR, LF, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes
from dnafmt.tracks.kernels.line_splitting import FIRST_LETTER, LAST_LETTER

AT_SIGN, PLUS = b"@+"
# Framings. The last is by length, in text that may have more to come.
BY_LENGTH, BY_LOOKS, _OPEN_ENDED = range(3)


@helper
def _next_line(text: Bytes, at: int) -> int:
    """From a line's end, the start of the next that is not empty."""
    while at < len(text) and (text[at] == LF) | (text[at] == CR):
        at += 1
    return at


@helper
def _trimmed_size(text: Bytes, start: int, end: int) -> int:
    while end > start and text[end - 1] < FIRST_LETTER:
        end -= 1
    return end - start


@helper
def first_read(text: Bytes) -> int:
    at = 0
    while at < len(text) and not FIRST_LETTER <= text[at] <= LAST_LETTER:
        at += 1
    while at < len(text) and text[at] != AT_SIGN:
        at = _next_line(text, line_end(text, at))
    return at


@helper
def _take_sequence(text: Bytes, at: int, other_end: int) -> tuple[int, int, int]:
    """Pass lines up to one that begins with "+" or `other_end`.

    Return where that stops, the size of the lines, and their number.
    """
    size = count = 0
    while at < len(text) and text[at] != PLUS and text[at] != other_end:
        end = line_end(text, at)
        at, size, count = _next_line(text, end), size + _trimmed_size(text, at, end), count + 1
    return at, size, count


@helper
def _take_qualities(text: Bytes, at: int, missing: int) -> tuple[int, int]:
    """Pass lines by length alone. Return where that stops, and how many are missing there."""
    while at < len(text) and missing >= 0 and (missing > 0 or text[at] != AT_SIGN):
        end = line_end(text, at)
        at, missing = _next_line(text, end), missing - _trimmed_size(text, at, end)
    return at, missing


@helper
def frame_read(text: Bytes, header_end: int, framing: int) -> tuple[int, int]:
    """Where a record's "+" line starts, and where the record ends. With no such line, both agree.

    A quality line may begin with "@" too. It is one while qualities are missing, unless it could
    not be; or what follows looks like a record, and would not complete this one. Then this record
    is short, and the next is safe.
    """
    at, missing, lines_left = _take_sequence(text, _next_line(text, header_end), AT_SIGN)
    if at == len(text) or text[at] == AT_SIGN:
        return at, at
    plus, at, is_first = at, _next_line(text, line_end(text, at)), True
    while at < len(text) and (missing > 0 or text[at] != AT_SIGN):
        end = line_end(text, at)
        following, size = _next_line(text, end), _trimmed_size(text, at, end)
        if text[at] == AT_SIGN and not is_first:
            third = _next_line(text, line_end(text, following))
            if size > missing:
                break
            if lines_left <= 0 and third < len(text) and text[third] == PLUS:
                end, missing = _take_qualities(text, at, missing)
                may_complete = framing == _OPEN_ENDED and end == len(text) and missing > 0
                return plus, end if framing != BY_LOOKS and (missing == 0 or may_complete) else at
        at, missing, lines_left, is_first = following, missing - size, lines_left - 1, False
    return plus, at


@kernel
def cut_between_reads(text: Bytes, target: int) -> int:
    """The start of the last record that begins by `target`, or else of the second; or 0."""
    at, cut = first_read(text), 0
    while at < len(text):
        at = frame_read(text, line_end(text, at), _OPEN_ENDED)[1]
        if at < len(text) and (at <= target or cut == 0):
            cut = at
        if at > target:
            break
    return cut


@kernel
def measure_read(text: Bytes) -> tuple[int, int]:
    """Frame the read that `text` begins with by length alone.

    Return its number of bases, and how many scores it lacks: negative if it has too many.
    """
    plus, size, _ = _take_sequence(text, _next_line(text, line_end(text, 0)), PLUS)
    return size, _take_qualities(text, _next_line(text, line_end(text, plus)), size)[1]


def ends_with_a_read(text: Buffer) -> bool:
    """Whether the last read is four whole lines, so that no text that follows can belong to it."""
    start = cut_between_reads(text, len(text)) or first_read(text)
    lines = bytes(text[start:]).split(b"\n", 4)
    return lines[4:] == [b""] and lines[2][:1] == b"+" and len(lines[1]) == len(lines[3])
