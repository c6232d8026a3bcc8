"""Follow a layout: join letters and headers into text again, or find where lines end."""

from dnafmt.native import xxh3
from dnafmt.native.bytewise import CR, LF, copy, get_varint, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    equal,
    first_lane,
    load,
    local_bytes,
    require,
    stay_apart,
    store,
    whole,
)
from dnafmt.tracks.kernels.letter_restoring import restore_letters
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
    gaps: Ints32,
    values: Bytes,
    uracil: Ints32,
    lowercase: Ints32,
    bases: Bytes,
    is_packed: int,
    headers: Bytes,
    letter_starts: Ints32,
    layout: Bytes,
    text: OutBytes,
) -> int:
    """Undo `split_lines`. Return the text's hash, or 0 if it is too short for `xxh3`.

    The first six are as for `restore_letters`. The letters are restored, put on lines and hashed a
    tile at a time, so that they stay in the nearest cache. `letter_starts` must ascend from 0 to
    the number of letters. Every input must be used up, and `text` filled, exactly.
    """
    stored = gaps, values, uracil, lowercase, bases, is_packed
    tile, letter_count = local_bytes(), letter_starts[len(letter_starts) - 1]
    at = layout_at = header_at = letter_at = base_at = section = section_end = 0
    tile_start = tile_end = hashed = 0
    sums = xxh3.first_sums()
    while layout_at < len(layout):
        count, width, filler, layout_at = get_run(layout, layout_at)
        while count:
            at_hand = min(section_end, tile_end) - letter_at
            has_slack = 3 * at_hand + LANES <= len(text) - at  # a letter may have two fillers
            if 0 < len(filler) <= 2 and 0 < 4 * width <= at_hand and has_slack:
                lines = min(count, at_hand // width)
                _wrap(tile[letter_at - tile_start :], lines, width, filler, text[at:])
                at += lines * (width + len(filler))
                letter_at += lines * width
                count -= lines
                continue
            if section and letter_at == section_end and len(filler) == 1 and count > 1:
                starts = letter_starts[section : section + count // 2 + 1]
                records, header_at, at = _join_short_records(
                    tile[: tile_end - tile_start + LANES], tile_start, starts,
                    width, filler[0], headers, header_at, text, at,
                )  # fmt: skip
                section, count = section + records, count - 2 * records
                letter_at = section_end = starts[records]
                if not count:
                    break
            count -= 1
            if letter_at < section_end:
                end = min(letter_at + width, section_end)
                require(0 < end - letter_at <= len(text) - at and end <= letter_count)
                while letter_at < end:
                    if letter_at == tile_end:
                        sums, hashed = xxh3.absorb(sums, text, hashed, at)
                        letters = tile[: min(len(tile) - LANES, letter_count - letter_at)]
                        base_at = restore_letters(*stored, base_at, letter_at, letters)
                        tile_start, tile_end = letter_at, letter_at + len(letters)
                    size = min(end, tile_end) - letter_at
                    at = copy(tile, letter_at - tile_start, text, at, size)
                    letter_at += size
            else:
                require(section + 1 < len(letter_starts))
                header_at, at = _put_header(headers, header_at, section > 0, text, at)
                section += 1
                section_end = letter_starts[section]
            at = _put_filler(filler, text, at)
    require(at == len(text) and header_at == len(headers) and letter_at == letter_count)
    require(section + 1 == len(letter_starts))
    return xxh3.digest(sums, text, hashed) if len(text) >= xxh3.SHORTEST else 0


@helper
def _join_short_records(
    tile: Bytes,
    tile_start: int,
    starts: Ints32,
    width: int,
    filler: int,
    headers: Bytes,
    header_at: int,
    text: OutBytes,
    at: int,
) -> tuple[int, int, int]:
    """A fast path: records of a short header and one line, whose letters are all in the tile.

    That ends in a vector's length of slack. Return their number, and the new positions.
    """
    stay_apart()
    for record in range(len(starts) - 1):
        start, size = starts[record] - tile_start, starts[record + 1] - starts[record]
        fits = start + size + LANES <= len(tile) and at + size + 3 * LANES <= len(text)
        if not (fits and 0 < size <= width and header_at + LANES <= len(headers)):
            return record, header_at, at
        header = load(whole(headers, header_at, LANES), 0)
        length = first_lane(equal(header, LF) | equal(header, CR))
        if length == LANES or headers[header_at + length] != LF:
            return record, header_at, at
        store(whole(text, at + 1, LANES), 0, header)
        text[at], text[at + 1 + length] = HEADER_MARK, filler
        at, header_at = at + length + 2, header_at + length + 1
        for done in range(0, size, LANES):
            store(whole(text, at + done, LANES), 0, load(whole(tile, start + done, LANES), 0))
        text[at + size] = filler
        at += size + 1
    return len(starts) - 1, header_at, at


@helper
def _put_header(
    headers: Bytes, start: int, has_mark: bool, text: OutBytes, at: int
) -> tuple[int, int]:
    """Return where the next header starts, and where this one ends in `text`."""
    end = line_end(headers, start)
    require(end < len(headers) and headers[end] == LF)
    require(int(has_mark) + end - start <= len(text) - at)
    if has_mark:
        text[at] = HEADER_MARK
    return end + 1, copy(headers, start, text, at + int(has_mark), end - start)


@helper
def _put_filler(filler: Bytes, text: OutBytes, at: int) -> int:
    require(len(filler) <= len(text) - at)
    if len(filler) == 1:
        text[at] = filler[0]
        return at + 1
    for i in range(len(filler)):
        text[at + i] = filler[i]
    return at + len(filler)


@helper
def _wrap(letters: Bytes, lines: int, width: int, filler: Bytes, text: OutBytes) -> None:
    """The fast path: lines of `width` letters, each with a `filler` of one or two bytes.

    Both buffers need a vector's length of slack.
    """
    stay_apart()
    first, last, stride = filler[0], filler[len(filler) - 1], width + len(filler)
    if stride <= LANES:  # as most are
        for line in range(lines):
            out = whole(text, line * stride, LANES)
            store(out, 0, load(whole(letters, line * width, LANES), 0))
            out[width], out[stride - 1] = first, last
        return
    for line in range(lines):
        for done in range(0, width, LANES):
            vector = load(whole(letters, line * width + done, LANES), 0)
            store(whole(text, line * stride + done, LANES), 0, vector)
        text[line * stride + width], text[line * stride + stride - 1] = first, last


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
