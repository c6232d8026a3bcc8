"""The model of `names` and `tags`: the odds of each field's kind, and of its number or letters."""

from dnafmt.codecs.general.fields import is_word
from dnafmt.codecs.reads.names.barcodes import (
    CODES,
    LETTERS,
    add_to_list,
    classify_text,
    end_of_field,
    listed_at,
)
from dnafmt.codecs.reads.names.columns import (
    BASES,
    COLUMN_SIZE,
    COLUMNS,
    COLUMNS_SIZE,
    DOWN,
    END,
    FORMER,
    FORMER_END,
    FORMER_START,
    HEX,
    KINDS,
    KNOWN,
    LISTED,
    NUMBER,
    SAME,
    START,
    TEXT,
    UP,
    VALUE,
    classify,
    hex_digit,
    nibble_of,
    put_again,
    put_numbered,
    remember,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    Coder,
    bits_used,
    chance_of,
    code_bit,
    code_symbol,
    count_of,
    counters_of,
    finish,
    hashed_slot,
    learnt,
    start,
)
from dnafmt.native.bytewise import LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
)

_SHARED_BITS, _LEARNT_BITS, _WELL_TRAINED = 18, 16, 255

# Where each model's counters start, among a column's. Those that all columns share come last.
_KINDS_AT = 0
_LENGTHS_AT = _KINDS_AT + 512 * 16
_TRUST_AT = _LENGTHS_AT + 4 * 64
_NIBBLES_AT = _TRUST_AT + 4 * 256
_AGREES_AT = _NIBBLES_AT + 2 * 16
_BASES_AT = _AGREES_AT + 16 * 2 * 2
_PER_COLUMN = _BASES_AT + 32 * 4
_LETTERS_AT = COLUMNS * _PER_COLUMN
_SHARED_AT = _LETTERS_AT + 256 * 256
COUNTERS = _SHARED_AT + (1 << _SHARED_BITS)


@kernel
def clear_counters(counters: OutInts32) -> None:
    for i in range(len(counters)):
        counters[i] = 0


@kernel
def code_names(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    columns: OutInts64,
    modes: Bytes,
    costs: OutInts64,
    lists: OutInts32,
    finder: OutInts32,
    lines: OutBytes,
) -> int:
    """Code `lines` in place, and add each column's bits to `costs`. They must end with LF.

    With no `lists` the codec is `names`, and otherwise `tags`.
    """
    require(len(counters) == COUNTERS and len(columns) == COLUMNS_SIZE)
    coder = start(state, stream, counters)
    at = number = 0
    change = SAME  # the kind of the line's last field that changed
    while at < len(lines):
        column, own, spent = columns[COLUMN_SIZE * number :], _PER_COLUMN * number, bits_used(state)
        kind = value = 0
        if not state[DECODING]:
            kind, value = classify(column, modes[number], lines, at)
            if kind == TEXT and len(lists):
                kind, value = classify_text(column, number, lines, at, lists, finder)
        tree = own + _KINDS_AT + 16 * (column[KINDS] << 3 | change)
        if code_symbol(coder, tree, 1, int(kind != SAME)):
            kind = 1 + code_symbol(coder, tree + 8, 3, kind - 1)
            require(kind <= TEXT or len(lists) > 0)
            end = _code_field(coder, column, own, kind, value, lists, lines, at)
            if kind >= TEXT and kind != KNOWN:
                add_to_list(column, number, lines, at, end, lists, finder)
            kind = change = HEX if kind == BASES else kind  # so that a context has three bits
            remember(column, lines, at, end)
        else:
            require(column[END] > 0)
            end = at + column[END] - column[START]
            if state[DECODING]:
                put_again(lines, column[START], column[END], at)
        column[KINDS] = (column[KINDS] & 7) << 3 | kind
        costs[number] += bits_used(state) - spent
        at, number = end, min(number + 1, COLUMNS - 1)
        if lines[at - 1] == LF:
            number, change = 0, SAME
    require(lines[at - 1] == LF)
    return finish(coder)


@helper
def _code_field(
    coder: Coder,
    column: Ints64,
    own: int,
    kind: int,
    value: int,
    lists: Ints32,
    lines: OutBytes,
    at: int,
) -> int:
    """Code a field that is not the same as the last, and return its end."""
    if kind == FORMER:
        require(column[FORMER_END] > 0)
        return put_again(lines, column[FORMER_START], column[FORMER_END], at)
    if kind <= NUMBER or kind == KNOWN:
        value = _code_value(coder, own, min(kind, HEX) - UP, value)
        if kind == KNOWN:
            require(value < column[LISTED])
            earlier = listed_at(lists, own // _PER_COLUMN, value)
            return put_again(lines, earlier, end_of_field(lines, earlier), at)
        if kind != NUMBER:
            value = column[VALUE] + (-1 - value if kind == DOWN else 1 + value)
        return put_numbered(column, value, lines, at)
    if kind == TEXT:
        return _code_text(coder, column, own, lines, at)
    end = at + column[END] - column[START]
    require(at < end <= len(lines))
    for i in range(at, end - 1):
        if kind == HEX:
            tree = own + _NIBBLES_AT + 16 * int(i > at)
            lines[i] = hex_digit(code_symbol(coder, tree, 4, nibble_of(lines[i])))
        else:
            tree = own + _BASES_AT + 4 * min(i - at, 31)
            lines[i] = LETTERS[code_symbol(coder, tree, 2, CODES[lines[i]])]
    lines[end - 1] = lines[column[END] - 1]
    return end


@helper
def _code_text(coder: Coder, column: Ints64, own: int, lines: OutBytes, at: int) -> int:
    """Code a field byte by byte, as agreeing with the one above or not. Return its end."""
    offset, agrees = 0, 1
    while offset == 0 or is_word(lines[at - 1]):
        require(at < len(lines))
        above = column[START] + offset
        if above < column[END]:
            tree = own + _AGREES_AT + 2 * (2 * min(offset, 15) + agrees)
            agrees = code_symbol(coder, tree, 1, int(lines[at] == lines[above]))
        else:
            agrees = 0
        tree = _LETTERS_AT + 256 * (lines[at - 1] if at else LF)
        lines[at] = lines[above] if agrees else code_symbol(coder, tree, 8, lines[at])
        at, offset = at + 1, offset + 1
    return at


@helper
def _code_value(coder: Coder, own: int, model: int, value: int) -> int:
    """Code `value` + 1 as its length and its bits.

    Positions on a flow cell may lie on a grid, which only a deep tree can learn, or anywhere,
    when such a tree would learn noise. So other counters learn how far to trust a young one.
    """
    lengths = own + _LENGTHS_AT + 64 * model
    length = code_symbol(coder, lengths, 6, bit_length(value + 1) - 1)
    require(length <= 47)
    counters, known = counters_of(coder), 1
    for shift in range(length - 1, -1, -1):
        bit = value + 1 >> shift & 1
        if known >> _LEARNT_BITS:
            bit = code_bit(coder, 1 << 15, bit)
        else:
            key = (known << 6 | length) << 7 | 4 * (own // _PER_COLUMN) + model
            node = _SHARED_AT + hashed_slot(key, _SHARED_BITS)
            counter = counters[node]
            trust = bit_length(count_of(counter) + 1) - 1 << 5 | chance_of(counter) >> 11
            chosen = (
                node
                if count_of(counter) >= _WELL_TRAINED
                else own + _TRUST_AT + 256 * model + trust
            )
            bit = code_symbol(coder, chosen - 1, 1, bit)
            counters[node] = learnt(counter, bit)
        known = 2 * known + bit
    return known - 1
