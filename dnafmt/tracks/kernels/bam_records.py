"""Split BAM's records into the columns of reads and a layout, and join them again (spec/bam.md).

A read's header, letters and qualities are those of its FASTQ. The layout has all else but its tags:
a table of fixed fields, with a **form** for each section, and then what varies in size.
"""

from dnafmt.codecs.reads.bamtags.tag_bytes import u32_at
from dnafmt.codecs.reads.bamtags.transposing import end_of_row
from dnafmt.native.bytewise import CR, LF, copy, get_varint, line_end, put_varint
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, require, table
from dnafmt.tracks.kernels.bam_framing import (
    CIGAR_COUNT_AT,
    FLAGS_AT,
    LENGTH_AT,
    NAME_AT,
    NAME_SIZE_AT,
    end_of_record,
    is_read,
    parts_of,
    u16_at,
)

_NO_QUALITIES, _IRREGULAR, _OTHERS_FOLLOW = 1, 2, 4  # bits of a form
# The bytes of a record that the table holds, after the form. The others follow from the columns.
_FIXED = table(bytes([*range(4, 12), *range(13, 20), *range(24, 36)]))
TABLE_WIDTH = 28

_ALPHABET, _COMPLEMENTS = b"=ACMGRSVTWYHKDBN", b"=TGKCYSBAWRDMHVN"
_LETTERS = table(_ALPHABET + _COMPLEMENTS)
_CODES = table(bytes(max(own.find(c), 0) for own in (_ALPHABET, _COMPLEMENTS) for c in range(256)))
_REVERSE, _MATE_FLAGS, _FIRST_MATE, _SECOND_MATE = 0x10, 0xC1, 0x41, 0x81
_SLASH, _ZERO, _UNPRINTABLE, _UNKNOWN_SCORE = b"/0?B"
_OFFSET, _BEST, _MISSING = 33, 93, 0xFF


@helper
def _mate_number(flags: int) -> int:
    return int(flags & _MATE_FLAGS == _FIRST_MATE) + 2 * int(flags & _MATE_FLAGS == _SECOND_MATE)


@helper
def _reverse(data: OutBytes) -> None:
    for i in range(len(data) >> 1):
        data[i], data[len(data) - 1 - i] = data[len(data) - 1 - i], data[i]


@helper
def _put_header(name: Bytes, flags: int, headers: OutBytes, at: int) -> tuple[int, int]:
    """Return the header's end, and its bits of the form."""
    form = 0
    for i in range(len(name)):
        is_line_end = name[i] == LF or name[i] == CR
        headers[at + i] = _UNPRINTABLE if is_line_end else name[i]
        form |= _IRREGULAR * is_line_end
    at += len(name)
    if _mate_number(flags):
        headers[at], headers[at + 1] = _SLASH, _ZERO + _mate_number(flags)
        at += 2
    headers[at] = LF
    return at + 1, form


@helper
def _put_letters(packed: Bytes, is_reverse: bool, letters: OutBytes) -> int:
    """Return their bits of the form."""
    for i in range(len(letters) >> 1):
        letters[2 * i] = _LETTERS[16 * is_reverse + (packed[i] >> 4)]
        letters[2 * i + 1] = _LETTERS[16 * is_reverse + (packed[i] & 15)]
    spare = 0
    if len(letters) & 1:
        last = packed[len(packed) - 1]
        letters[len(letters) - 1], spare = _LETTERS[16 * is_reverse + (last >> 4)], last & 15
    if is_reverse:
        _reverse(letters)
    return _IRREGULAR if spare else 0


@helper
def _put_qualities(scores: Bytes, is_reverse: bool, qualities: OutBytes) -> int:
    """Return their bits of the form."""
    lowest, highest = _MISSING, 0
    for i in range(len(scores)):
        lowest, highest = min(lowest, scores[i]), max(highest, scores[i])
        qualities[i] = min(scores[i], _BEST) + _OFFSET
    if len(scores) and scores[0] == _MISSING:
        for i in range(len(scores)):
            qualities[i] = _UNKNOWN_SCORE
        return _NO_QUALITIES if lowest == _MISSING else _IRREGULAR
    if is_reverse:
        _reverse(qualities)
    return _IRREGULAR if highest > _BEST else 0


@kernel
def split_records(
    text: Bytes,
    letters: OutBytes,
    headers: OutBytes,
    qualities: OutBytes,
    tags: OutBytes,
    letter_starts: OutInts32,
    header_starts: OutInts32,
    quality_starts: OutInts32,
    tag_starts: OutInts32,
    layout: OutBytes,
) -> int:
    """Split sound records, with a read for each section but the lead. Return the layout's size.

    Each of the starts has an item for each section, and one more.
    """
    sections = len(letter_starts) - 1
    letter_starts[0] = header_starts[0] = quality_starts[0] = tag_starts[0] = 0
    letter_starts[1], header_starts[1], quality_starts[1], tag_starts[1] = 0, 1, 1, 1
    headers[0], qualities[0], tags[0] = LF, LF, 0
    for column in range(TABLE_WIDTH):
        layout[column * sections] = 0
    at, size = 0, TABLE_WIDTH * sections
    for section in range(sections):
        if section:
            flags, length = u16_at(text, at + FLAGS_AT), u32_at(text, at + LENGTH_AT)
            cigar, bases, scores, tag = parts_of(text, at)
            name, is_reverse = text[at + NAME_AT : cigar - 1], flags & _REVERSE != 0
            header_end, form = _put_header(name, flags, headers, header_starts[section])
            letter, score = letter_starts[section], quality_starts[section]
            form |= _put_letters(text[bases:scores], is_reverse, letters[letter : letter + length])
            form |= _put_qualities(text[scores:tag], is_reverse, qualities[score : score + length])
            tag_end = copy(text, tag, tags, tag_starts[section], end_of_record(text, at) - tag)
            qualities[score + length], tags[tag_end] = LF, 0
            letter_starts[section + 1], header_starts[section + 1] = letter + length, header_end
            quality_starts[section + 1], tag_starts[section + 1] = score + length + 1, tag_end + 1
            layout[section] = _IRREGULAR if form & _IRREGULAR else form
            for column in range(1, TABLE_WIDTH):
                layout[column * sections + section] = text[at + _FIXED[column - 1]]
            first, end = (at + NAME_AT, tag) if form & _IRREGULAR else (cigar, bases)
            size, at = copy(text, first, layout, size, end - first), end_of_record(text, at)
        others = at
        while at < len(text) and not is_read(text, at):
            at = end_of_record(text, at)
        if at > others:
            layout[section] |= _OTHERS_FOLLOW
            size = copy(text, others, layout, put_varint(layout, size, at - others), at - others)
    require(at == len(text))
    return size


@helper
def _put_u32(text: OutBytes, at: int, value: int) -> None:
    for i in range(4):
        text[at + i] = value >> 8 * i & 0xFF


@helper
def _move(source: Bytes, start: int, text: OutBytes, at: int, size: int) -> int:
    require(start + size <= len(source) and at + size <= len(text))
    return copy(source, start, text, at, size)


@helper
def _pack_letters(letters: Bytes, is_reverse: bool, packed: OutBytes) -> None:
    first, step = (len(letters) - 1, -1) if is_reverse else (0, 1)
    for i in range(len(letters) >> 1):
        high = _CODES[256 * is_reverse + letters[first + 2 * i * step]]
        packed[i] = high << 4 | _CODES[256 * is_reverse + letters[first + (2 * i + 1) * step]]
    if len(letters) & 1:
        last = letters[first + (len(letters) - 1) * step]
        packed[len(packed) - 1] = _CODES[256 * is_reverse + last] << 4


@helper
def _restore_scores(qualities: Bytes, is_reverse: bool, form: int, scores: OutBytes) -> None:
    for i in range(len(scores)):
        scores[i] = _MISSING if form & _NO_QUALITIES else qualities[i] - _OFFSET & 0xFF
    if is_reverse:
        _reverse(scores)


@kernel
def join_records(
    letters: Bytes,
    headers: Bytes,
    qualities: Bytes,
    tags: Bytes,
    starts: Ints32,
    layout: Bytes,
    text: OutBytes,
) -> None:
    """Fill `text`, using up all that is given."""
    sections = len(starts) - 1
    at, used, header, score, row = 0, TABLE_WIDTH * sections, 0, 0, 0
    require(used <= len(layout))
    for section in range(sections):
        form, own = layout[section], letters[starts[section] : starts[section + 1]]
        header_end, score_end = line_end(headers, header), line_end(qualities, score)
        require(header_end < len(headers) and headers[header_end] == LF and form < 8)
        require(score_end == score + len(own) < len(qualities) and qualities[score_end] == LF)
        row_end = end_of_row(tags, row)
        if section:
            require(at + NAME_AT <= len(text))
            for column in range(1, TABLE_WIDTH):
                text[at + _FIXED[column - 1]] = layout[column * sections + section]
            flags = u16_at(text, at + FLAGS_AT)
            name_size = header_end - header - 2 * (_mate_number(flags) > 0)
            require(0 <= name_size < 255)
            text[at + NAME_SIZE_AT] = name_size + 1
            _put_u32(text, at + LENGTH_AT, len(own))
            cigar, bases, scores, tag = parts_of(text, at)
            require(tag <= len(text))
            first, end = at + NAME_AT, tag
            if not form & _IRREGULAR:
                text[_move(headers, header, text, first, name_size)] = 0
                first, end = cigar, cigar + 4 * u16_at(text, at + CIGAR_COUNT_AT)
            _move(layout, used, text, first, end - first)
            used += end - first
            if not form & _IRREGULAR:
                is_reverse = flags & _REVERSE != 0
                _pack_letters(own, is_reverse, text[bases:scores])
                _restore_scores(qualities[score:score_end], is_reverse, form, text[scores:tag])
            end = _move(tags, row, text, tag, row_end - row)
            _put_u32(text, at, end - at - 4)
            at = end
        else:
            require(header_end + score_end + row_end == 0)
        if form & _OTHERS_FOLLOW:
            size, used = get_varint(layout, used)
            at, used = _move(layout, used, text, at, size), used + size
        header, score, row = header_end + 1, score_end + 1, row_end + 1
    require(at == len(text) and used == len(layout) and row == len(tags))
    require(header == len(headers) and score == len(qualities))
