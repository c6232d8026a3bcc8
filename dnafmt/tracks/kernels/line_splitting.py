"""Split text into headers, letters and layout (spec section 5.2)."""

from dnafmt.native.bytewise import CR, LF, copy, line_end, put_varint
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    equal,
    first_lane,
    first_lanes,
    load,
    stay_apart,
    store,
    table,
    whole,
    within,
)

# Where in a line the scanner is (spec section 6.1).
LINE_START, IN_SEQUENCE, IN_HEADER, IN_COMMENT = range(4)

FIRST_LETTER, LAST_LETTER = ord("!"), ord("~")
HEADER_MARK, COMMENT_MARK = ord(">"), ord(";")
_BEGINS_A_LINE = table(  # of letters
    bytes(FIRST_LETTER <= byte <= LAST_LETTER and byte not in b">;" for byte in range(256))
)


@kernel
def split_lines(
    text: Bytes,
    state: int,
    letters: OutBytes,
    headers: OutBytes,
    header_starts: OutInts32,
    letter_starts: OutInts32,
    layout: OutBytes,
) -> tuple[int, int, int]:
    """Split `text`, which begins in `state`. Return the sections, the layout's size, the state.

    Each array of starts gets an entry per section and one for the end. For n bytes of text,
    `letters` needs n bytes, `headers` n + 1, the starts n // 2 + 3 entries, `layout` 3 n + 16.
    """
    at = line_end(text, 0) if state == IN_HEADER else 0
    header_size = put_header(text, 0, at, headers, 0)
    header_starts[0] = letter_starts[0] = 0
    sections = 1
    letter_count = layout_size = 0

    # The open run: `count` lines of `width` letters, each followed by the same filler. Until it
    # holds a line that ends before its section does, it can still widen.
    count = width = filler_at = filler_size = 0
    settled = False
    line = 0  # letters in the line just read; a header has none
    while True:
        end, state = _skip_filler(text, at, state)
        header_next = end < len(text) and state == LINE_START and text[end] == HEADER_MARK
        wrapped = line > 0 and end < len(text) and not header_next

        fits = line == width or (not settled if line > width else not wrapped)
        if not (count and fits and _repeats(text, filler_at, filler_size, at, end)):
            layout_size = _put_run(layout, layout_size, count, width, text, filler_at, filler_size)
            count, width, filler_at, filler_size, settled = 0, 0, at, end - at, False
        count += 1
        width = max(width, line)
        settled |= wrapped

        if wrapped and filler_size <= 2:
            lines = _copy_like_lines(text, end, width, text[at:end], letters[letter_count:])
            count += lines
            letter_count += lines * width
            end += lines * (width + filler_size)
        elif header_next and line > 0 and filler_size == 1 and not settled:
            starts = header_starts[sections:], letter_starts[sections:]
            records, end, header_size, letter_count = _copy_short_records(
                text, end, width, headers, header_size, letters, letter_count, *starts
            )
            sections, count = sections + records, count + 2 * records

        if end == len(text):
            break
        if header_next:
            header_starts[sections], letter_starts[sections] = header_size, letter_count
            sections += 1
            at = line_end(text, end + 1)
            header_size = put_header(text, end + 1, at, headers, header_size)
            line, state = 0, IN_HEADER
        else:
            line, state = copy_letters(text, end, letters, letter_count), IN_SEQUENCE
            letter_count += line
            at = end + line

    header_starts[sections], letter_starts[sections] = header_size, letter_count
    layout_size = _put_run(layout, layout_size, count, width, text, filler_at, filler_size)
    return sections, layout_size, state


@helper
def _skip_filler(text: Bytes, at: int, state: int) -> tuple[int, int]:
    """Pass line ends, blanks and comments. Return the next letter's position and the state."""
    while at < len(text):
        byte = text[at]
        if (byte == LF) | (byte == CR):
            state = LINE_START
        elif state == LINE_START and byte == COMMENT_MARK:
            state = IN_COMMENT
        elif state != IN_COMMENT and FIRST_LETTER <= byte <= LAST_LETTER:
            break
        at += 1
    return at, state


@helper
def copy_letters(text: Bytes, at: int, letters: OutBytes, letter_count: int) -> int:
    """Copy the unbroken letters from `at`, and return their number."""
    done = 0
    while True:
        vector = load(text, at + done)
        store(letters, letter_count + done, vector)
        others = ~within(vector, FIRST_LETTER, LAST_LETTER)
        if others:
            return done + first_lane(others)
        done += LANES


@helper
def _copy_like_lines(text: Bytes, at: int, width: int, filler: Bytes, letters: OutBytes) -> int:
    """The fast path: copy lines of `width` letters and a short `filler`, and return how many.

    It stops before the line that a header or a comment follows. As each line's position is known
    in advance, the processor works on several at once.
    """
    stay_apart()
    first, last, stride = filler[0], filler[len(filler) - 1], width + len(filler)
    rest = (width - 1) % LANES + 1
    full, rest_lanes = width - rest, first_lanes(rest)
    most = min((len(text) - at - LANES - 1) // stride, (len(letters) - LANES) // width)
    for line in range(most):
        start, target = at + line * stride, line * width
        done = 0
        while done < full:
            if _copy_vector(text, start + done, letters, target + done):
                return line
            done += LANES
        if _copy_vector(text, start + full, letters, target + full) & rest_lanes:
            return line
        ending = text[start + width] == first and text[start + stride - 1] == last
        if not (ending and _BEGINS_A_LINE[text[start + stride]]):
            return line
    return max(most, 0)


@helper
def _copy_short_records(
    text: Bytes,
    at: int,
    width: int,
    headers: OutBytes,
    header_at: int,
    letters: OutBytes,
    letter_at: int,
    header_starts: OutInts32,
    letter_starts: OutInts32,
) -> tuple[int, int, int, int]:
    """A fast path: records of a short header and one line of up to `width` letters.

    Their lines end as the one before `at` does, and a header follows the last. Return their number,
    and the new positions.
    """
    stay_apart()
    filler, records = text[at - 1], 0
    while at + width + 3 * LANES <= len(text):
        header = load(whole(text, at + 1, LANES), 0)
        length = first_lane(equal(header, LF) | equal(header, CR))
        start = at + length + 2
        if length == LANES or text[start - 1] != filler or not _BEGINS_A_LINE[text[start]]:
            break
        size = copy_letters(text[: start + width + LANES], start, letters, letter_at)
        if size > width or text[start + size] != filler or text[start + size + 1] != HEADER_MARK:
            break
        store(headers, header_at, header)
        headers[header_at + length] = LF
        header_starts[records], letter_starts[records] = header_at, letter_at
        at, header_at, letter_at = start + size + 1, header_at + length + 1, letter_at + size
        records += 1
    return records, at, header_at, letter_at


@helper
def _copy_vector(text: Bytes, start: int, letters: OutBytes, at: int) -> int:
    """Return the lanes that hold no letter."""
    vector = load(whole(text, start, LANES), 0)
    store(whole(letters, at, LANES), 0, vector)
    return ~within(vector, FIRST_LETTER, LAST_LETTER)


@helper
def _repeats(text: Bytes, earlier: int, size: int, start: int, end: int) -> bool:
    matched = 0
    while matched < size == end - start and text[earlier + matched] == text[start + matched]:
        matched += 1
    return matched == size == end - start


@helper
def put_header(text: Bytes, start: int, end: int, headers: OutBytes, at: int) -> int:
    at = copy(text, start, headers, at, end - start)
    headers[at] = LF
    return at + 1


@helper
def _put_run(
    layout: OutBytes, at: int, count: int, width: int, text: Bytes, filler_at: int, filler_size: int
) -> int:
    if count == 0:
        return at
    at = put_varint(layout, put_varint(layout, put_varint(layout, at, count), width), filler_size)
    return copy(text, filler_at, layout, at, filler_size)
