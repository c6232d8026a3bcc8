"""COMRAD's clean-up and tokens, and their expansion. `induction` describes rules and symbols.

A token is a group of one to four bases, the END of a rule, or a kept rule on either strand.
"""

from dnafmt.codecs.toolkit.packed_words import base_at, other_strand
from dnafmt.codecs.toolkit.packing import base_letter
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

# A group of n bases is the token (4**n - 4) / 3 + their value.
END, FIRST_RULE = 340, 341
MOST_DEPTH = 64
LONGEST_RULE = 1 << 26
STACK_SIZE = 2 * MOST_DEPTH + 4
_RIGHT = (1 << 32) - 1
_REFERENCE_BITS = 28  # about what a token for a rule costs, with the group that it breaks


@kernel
def clean_up(pairs: Ints64, gaps: Ints64, least: int, sizes: OutInts64, uses: OutInts64) -> None:
    """From the uses in the text, make `uses` each rule's final count, or 0 if it is to be inlined.

    That is, if it is used under `least` times, or is too short to repay its tokens.
    """
    sizes[0] = uses[0] = 0
    for rule in range(1, len(pairs)):
        children = sizes[pairs[rule] >> 33] + sizes[(pairs[rule] & _RIGHT) >> 1]
        sizes[rule] = children + (bit_length(gaps[rule]) >> 1)
    for rule in range(len(pairs) - 1, 0, -1):  # a rule's parents all have higher numbers
        count = uses[rule]
        is_kept = count >= least and 2 * sizes[rule] * (count - 1) > _REFERENCE_BITS * count
        uses[rule] = count if is_kept else 0
        if pairs[rule]:
            uses[pairs[rule] >> 33] += 1 if is_kept else count
            uses[(pairs[rule] & _RIGHT) >> 1] += 1 if is_kept else count


@helper
def _put_base(tokens: OutInts32, count: int, base: int) -> int:
    """Add a base to the last token, if that is a group with room."""
    if count and tokens[count - 1] < 84:
        tokens[count - 1] = 4 * tokens[count - 1] + 4 + base
        return count
    tokens[count] = base
    return count + 1


@helper
def _push_parts(pairs: Ints64, gaps: Ints64, symbol: int, stack: OutInts64, depth: int) -> int:
    """Push a rule's three parts, the first on top. A gap is pushed as its negative."""
    left, gap, right = pairs[symbol >> 1] >> 32, gaps[symbol >> 1], pairs[symbol >> 1] & _RIGHT
    if symbol & 1:
        size = bit_length(gap) >> 1
        gap = 1 << 2 * size | other_strand(gap, size)
        if left:
            left, right = right ^ 1, left ^ 1
    stack[depth], stack[depth + 1], stack[depth + 2] = right, -gap, left
    return depth + 3


@helper
def _put_stack(
    pairs: Ints64,
    gaps: Ints64,
    numbers: Ints32,
    stack: OutInts64,
    depth: int,
    tokens: OutInts32,
    count: int,
) -> int:
    """Turn the stack into tokens. `numbers` is each kept rule's new number plus 1, or else 0."""
    while depth:
        depth -= 1
        top = stack[depth]
        if top < 0:
            for shift in range(bit_length(-top) - 3, -1, -2):
                count = _put_base(tokens, count, -top >> shift & 3)
        elif numbers[top >> 1]:
            tokens[count] = FIRST_RULE + 2 * (numbers[top >> 1] - 1) + (top & 1)
            count += 1
        elif top:
            depth = _push_parts(pairs, gaps, top, stack, depth)
    return count


@kernel
def tokenize_text(
    pairs: Ints64,
    gaps: Ints64,
    numbers: Ints32,
    stack: OutInts64,
    packed: Bytes,
    size: int,
    starts: Ints32,
    ends: Ints32,
    symbols: Ints32,
    tokens: OutInts32,
) -> int:
    """Turn a batch of `size` bases into at most that many tokens, and return how many."""
    count = done = 0
    for i in range(len(symbols) + 1):
        for position in range(done, starts[i] if i < len(symbols) else size):
            count = _put_base(tokens, count, base_at(packed, position))
        if i < len(symbols):
            stack[0], done = symbols[i], ends[i]
            count = _put_stack(pairs, gaps, numbers, stack, 1, tokens, count)
    return count


@kernel
def tokenize_rules(
    pairs: Ints64, gaps: Ints64, numbers: Ints32, stack: OutInts64, rules: Ints32, tokens: OutInts32
) -> int:
    """Turn the bodies of `rules` into tokens, each with its END, and return how many."""
    count = 0
    for i in range(len(rules)):
        depth = _push_parts(pairs, gaps, 2 * rules[i], stack, 0)
        count = _put_stack(pairs, gaps, numbers, stack, depth, tokens, count)
        tokens[count] = END
        count += 1
    return count


@helper
def _size_of(token: int, sizes: Ints32) -> int:
    if token < END:
        return 1 + (token >= 4) + (token >= 20) + (token >= 84)
    require(token != END and token - FIRST_RULE >> 1 < len(sizes))
    return sizes[token - FIRST_RULE >> 1]


@kernel
def measure_rules(tokens: Ints32, starts: OutInts32, depths: OutBytes, sizes: OutInts32) -> None:
    """Fill in where each rule's tokens start and, zeroed, its depth and its number of bases.

    A rule that is empty, too long or too deep, or that contains itself, is malformed.
    """
    count = starts[0] = 0
    for at in range(len(tokens)):
        if tokens[at] == END:
            require(count < len(sizes) and at > starts[count])
            count += 1
            starts[count] = at + 1
    require(count == len(sizes) and starts[count] == len(tokens))
    for depth in range(1, MOST_DEPTH + 1):
        for rule in range(len(sizes) if count else 0):
            if depths[rule]:
                continue
            size, at = 0, starts[rule]
            while tokens[at] != END:
                size += _size_of(tokens[at], sizes)
                if tokens[at] > END and not 0 < depths[tokens[at] - FIRST_RULE >> 1] < depth:
                    break
                at += 1
            if tokens[at] == END:
                require(size <= LONGEST_RULE)
                sizes[rule], depths[rule] = size, depth
                count -= 1
    require(count == 0)


@kernel
def measure_text(text: Ints32, sizes: Ints32, count: int, ends: OutInts32) -> None:
    """Fill in where each token's bases end. They must be `count` in all."""
    end = 0
    for i in range(len(text)):
        end += _size_of(text[i], sizes)
        require(end <= count)
        ends[i] = end
    require(end == count)


@kernel
def expand(
    rules: Ints32,
    starts: Ints32,
    sizes: Ints32,
    stack: OutInts64,
    text: Ints32,
    skip: int,
    out: OutBytes,
) -> None:
    """Fill `out` with the bases of `text` after its first `skip`. Rules outside it stay closed."""
    at, text_at, depth = -skip, 0, 0
    while at < len(out):
        # Each level of the stack is the position of its rule's next token, twice, plus its strand.
        if depth == 0:
            token, strand = text[text_at], 0
            text_at += 1
        else:
            position, strand = stack[depth - 1] >> 1, stack[depth - 1] & 1
            token = rules[position] if position >= 0 else END
            stack[depth - 1] += -2 if strand else 2
        if token == END:
            depth -= 1
            continue
        size = _size_of(token, sizes)
        if token < END:
            bases = token - ((1 << 2 * size) - 4) // 3
            bases = other_strand(bases, size) if strand else bases
            for i in range(max(-at, 0), min(size, len(out) - at)):
                out[at + i] = base_letter(bases >> 2 * (size - 1 - i) & 3)
        elif at + size > 0:
            rule, strand = token - FIRST_RULE >> 1, strand ^ token - FIRST_RULE & 1
            stack[depth] = 2 * (starts[rule + 1] - 2) + 1 if strand else 2 * starts[rule]
            depth += 1
            continue
        at += size
