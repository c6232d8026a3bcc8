"""What the kernels of all models have in common.

Each takes `(text, tables, state, slots, at, stop)`, and predicts the tokens of a block whose text
is at `at`. It ends at `stop`, or when it has a token for each slot, and returns their number and
the end of their text. In restoring, a slot holds a correction and is given the token. Otherwise it
holds the token, and is given the prediction. So both directions run the same code.
"""

from dnafmt.codecs.deflate.corrections import corrected
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts32

# The state begins with the model's settings, as in `WriterModel`.
HASH, SHORTEST_MATCH, DEPTH, NICE, LAZY, GOOD, FAR, REACH = range(8)
IS_RESTORING = 8
FLOOR, ORIGIN, LIMIT = range(9, 12)  # the starts of the history and the run, and the text's end
PENDING, REST, LINKED, TRIPLES_LINKED = range(12, 16)  # these change from block to block


@helper
def settle(
    text: Bytes, slots: OutInts32, index: int, at: int, guess: int, is_restoring: int
) -> int:
    """Exchange a prediction for the true token."""
    given = slots[index]
    slots[index] = guess
    if not is_restoring:
        return given
    if given:
        guess = slots[index] = corrected(text, at, guess, given)
    return guess
