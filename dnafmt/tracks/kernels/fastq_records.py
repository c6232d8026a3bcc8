"""Split FASTQ records into headers, letters, qualities and layout, and join them again.

In the layout each record is a byte, its form. An irregular one goes on with its pieces.
"""

from dnafmt.native import xxh3
from dnafmt.native.bytewise import CR, LF, copy, get_varint, line_end, put_varint
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import LANES, LOCAL_SIZE, Bytes, Ints32, OutBytes, OutInts32, require
from dnafmt.tracks.kernels.fastq_framing import AT_SIGN, PLUS, first_read, frame_read
from dnafmt.tracks.kernels.line_splitting import FIRST_LETTER, LAST_LETTER, copy_letters, put_header

_CRLF, _NAME_REPEATED, _IRREGULAR = 1, 2, 4  # forms
_END, _LETTERS, _QUALITIES = range(3)  # pieces


@helper
def _ends_line(text: Bytes, at: int, is_crlf: int) -> bool:
    return at + is_crlf < len(text) and text[at + is_crlf] == LF and (not is_crlf or text[at] == CR)


@helper
def _form_of(text: Bytes, start: int, header_end: int, letters: int, plus: int, end: int) -> int:
    """`letters` is how many follow the header's line end."""
    is_crlf = int(header_end < len(text) and text[header_end] == CR)
    eol = 1 + is_crlf
    if plus == end or plus != header_end + eol + letters + eol:
        return _IRREGULAR
    plus_end = line_end(text, plus)
    name = plus_end - plus - 1
    same = 0
    while same < name == header_end - start - 1 and text[start + 1 + same] == text[plus + 1 + same]:
        same += 1
    is_regular = (
        same == name
        and plus_end + eol <= end - eol
        and _ends_line(text, header_end, is_crlf)
        and _ends_line(text, plus - eol, is_crlf)
        and _ends_line(text, plus_end, is_crlf)
        and _ends_line(text, end - eol, is_crlf)
    )
    return is_crlf * _CRLF + (name > 0) * _NAME_REPEATED if is_regular else _IRREGULAR


@helper
def _put_pieces(
    text: Bytes,
    at: int,
    end: int,
    piece: int,
    out: OutBytes,
    size: int,
    layout: OutBytes,
    layout_size: int,
    skip: int,
) -> tuple[int, int]:
    """Copy the graphic bytes up to `end`, but for the first `skip`. Return both new sizes."""
    while at < end:
        count = 0 if skip else copy_letters(text[:end], at, out, size)
        filler = at + count
        at, skip, size = filler + skip, 0, size + count
        while at < end and not FIRST_LETTER <= text[at] <= LAST_LETTER:
            at += 1
        layout[layout_size] = piece
        layout_size = put_varint(layout, put_varint(layout, layout_size + 1, count), at - filler)
        layout_size = copy(text, filler, layout, layout_size, at - filler)
    return size, layout_size


@kernel
def split_reads(
    text: Bytes,
    framing: int,
    letters: OutBytes,
    headers: OutBytes,
    qualities: OutBytes,
    header_starts: OutInts32,
    letter_starts: OutInts32,
    quality_starts: OutInts32,
    layout: OutBytes,
) -> tuple[int, int]:
    """As `split_lines`, with n + 2 bytes for `qualities`, and 4 n + 16 for `layout`.

    Return the number of sections and the layout's size.
    """
    sections = header_size = letter_count = quality_size = layout_size = 0
    start, header_end, plus, end = -1, 0, 0, first_read(text)
    while True:
        header_starts[sections], letter_starts[sections] = header_size, letter_count
        quality_starts[sections] = quality_size
        if start == len(text):
            return sections, layout_size
        form = _IRREGULAR
        if sections:
            header_end = line_end(text, start)
            plus, end = frame_read(text, header_end, framing)
            first = min(header_end + 1 + (header_end < end and text[header_end] == CR), end)
            count = copy_letters(text, first, letters, letter_count)
            form = _form_of(text, start, header_end, count, plus, end)
        header_size = put_header(text, start + 1, header_end, headers, header_size)
        if form != _IRREGULAR:
            eol = 1 + (form & _CRLF)
            first = line_end(text, plus) + eol
            if copy_letters(text, first, qualities, quality_size) == end - eol - first:
                letter_count, quality_size = letter_count + count, quality_size + end - eol - first
            else:
                form = _IRREGULAR
        layout[layout_size] = form
        layout_size += 1
        if form == _IRREGULAR:
            letter_count, layout_size = _put_pieces(
                text, header_end, plus, _LETTERS, letters, letter_count, layout, layout_size, 0
            )
            skip = line_end(text[:end], plus) - plus if sections else end  # the lead is all filler
            quality_size, layout_size = _put_pieces(
                text, plus, end, _QUALITIES, qualities, quality_size, layout, layout_size, skip
            )
            layout[layout_size] = _END
            layout_size += 1
        qualities[quality_size] = LF
        sections, quality_size, start = sections + 1, quality_size + 1, end


@helper
def _put(source: Bytes, start: int, size: int, text: OutBytes, at: int) -> int:
    require(size <= len(source) - start and size <= len(text) - at)
    return copy(source, start, text, at, size)


@helper
def _put_byte(byte: int, text: OutBytes, at: int) -> int:
    require(at < len(text))
    text[at] = byte
    return at + 1


@helper
def _put_line_end(form: int, text: OutBytes, at: int) -> int:
    return _put_byte(LF, text, _put_byte(CR, text, at) if form & _CRLF else at)


@helper
def _entry_size(entries: Bytes, at: int) -> int:
    end = line_end(entries, at)
    require(end < len(entries) and entries[end] == LF)
    return end - at


@kernel
def join_reads(
    letters: Bytes,
    headers: Bytes,
    qualities: Bytes,
    letter_starts: Ints32,
    layout: Bytes,
    keeps_text: int,
    text: OutBytes,
) -> int:
    """Undo `split_reads`, and return the text's hash, or 0 if it is too short for `xxh3`.

    Every input must be used up, and `text` filled, exactly. Without `keeps_text`, what has been
    hashed is dropped, so that the work stays in the nearest cache and most of `text` is untouched.
    """
    at = header_at = quality_at = layout_at = hashed = dropped = 0
    sums = xxh3.first_sums()
    for section in range(len(letter_starts) - 1):
        letter_at, letter_end = letter_starts[section], letter_starts[section + 1]
        header_size = _entry_size(headers, header_at)
        quality_end = quality_at + _entry_size(qualities, quality_at)
        require(layout_at < len(layout) and layout[layout_at] <= _IRREGULAR)
        form, layout_at = layout[layout_at], layout_at + 1
        at = _put(
            headers, header_at, header_size, text, _put_byte(AT_SIGN, text, at) if section else at
        )
        if form != _IRREGULAR:
            at = _put(
                letters, letter_at, letter_end - letter_at, text, _put_line_end(form, text, at)
            )
            at = _put_byte(PLUS, text, _put_line_end(form, text, at))
            at = _put(headers, header_at, header_size if form & _NAME_REPEATED else 0, text, at)
            at = _put(
                qualities, quality_at, quality_end - quality_at, text, _put_line_end(form, text, at)
            )
            at = _put_line_end(form, text, at)
        while form == _IRREGULAR:
            require(layout_at < len(layout) and layout[layout_at] <= _QUALITIES)
            piece, layout_at = layout[layout_at], layout_at + 1
            if piece == _END:
                require(letter_at == letter_end and quality_at == quality_end)
                break
            count, layout_at = get_varint(layout, layout_at)
            filler, layout_at = get_varint(layout, layout_at)
            if piece == _LETTERS:
                at, letter_at = _put(letters, letter_at, count, text, at), letter_at + count
            else:
                at, quality_at = _put(qualities, quality_at, count, text, at), quality_at + count
            at, layout_at = _put(layout, layout_at, filler, text, at), layout_at + filler
        header_at, quality_at = header_at + header_size + 1, quality_end + 1
        if at - hashed >= LOCAL_SIZE:
            require(at + dropped <= len(text))
            sums, hashed = xxh3.absorb(sums, text[: len(text) - dropped], hashed, at)
            if not keeps_text:
                spare = hashed - LANES  # the hash may end with a look at the last vector
                at, hashed, dropped = copy(text, spare, text, 0, at - spare), LANES, dropped + spare
    require(at + dropped == len(text) and layout_at == len(layout))
    require(header_at == len(headers) and quality_at == len(qualities))
    if len(text) < xxh3.SHORTEST:
        return 0
    sums, hashed = xxh3.absorb(sums, text[:at], hashed, at)
    if dropped:  # the rest goes where it belongs, since the hash covers the length too
        copy(text, hashed - LANES, text, dropped + hashed - LANES, at - hashed + LANES)
    return xxh3.digest(sums, text, dropped + hashed)
