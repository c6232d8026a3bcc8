"""rANS in four interleaved lanes, whose 62-bit states share one stream of 32-bit words.

A symbol's *chance* is where its slots start, times 2**16, plus how many they are, out of 2**bits.
The stream is written backwards. Each codec has its own loops over the lanes, since its released
bytes fix when a word is due: `markov` moves one after two symbols, and `qtree` after each.
"""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import Ints32, OutInts32, require

LEAST_STATE = 1 << 30  # with which each lane's encoder starts
STATE_WORDS = 8
States = tuple[int, int, int, int]


@helper
def is_full(state: int, slots: int, bits: int) -> bool:
    """Whether a state must give up a word before it takes symbols of so many slots."""
    return state >> 62 - bits >= slots


@helper
def push(state: int, chance: int, bits: int) -> int:
    """The state after encoding a symbol."""
    slots = chance & 0xFFFF
    return (state // slots << bits) + state % slots + (chance >> 16)


@helper
def push_divided(state: int, chance: int, bits: int, quotient: int) -> int:
    """The same state as `push` gives, for a caller that has divided by a table of reciprocals."""
    return state + quotient * ((1 << bits) - (chance & 0xFFFF)) + (chance >> 16)


@helper
def write_states(words: OutInts32, at: int, states: States) -> int:
    """Write the lanes' last states before `at`, and return where the stream now starts."""
    for state in states[::-1]:
        words[at - 2], words[at - 1] = state, state >> 32
        at -= 2
    return at


@helper
def read_states(words: Ints32) -> States:
    require(len(words) >= STATE_WORDS)
    return _state_at(words, 0), _state_at(words, 2), _state_at(words, 4), _state_at(words, 6)


@helper
def _state_at(words: Ints32, at: int) -> int:
    require(words[at + 1] >> 30 == 0)
    return words[at] | words[at + 1] << 32


@helper
def pop(state: int, chance: int, bits: int) -> int:
    """The state after decoding the symbol whose slots hold its low `bits`."""
    return (chance & 0xFFFF) * (state >> bits) + (state & (1 << bits) - 1) - (chance >> 16)


@helper
def refill(state: int, words: Ints32, at: int) -> tuple[int, int]:
    """Take in a word if one is due. There is no branch, since that cannot be foreseen."""
    is_due = int(state < LEAST_STATE)
    return state << 32 * is_due | words[min(at, len(words) - 1)] & -is_due, at + is_due


@helper
def require_end(words: Ints32, at: int, states: States) -> None:
    """Require that decoding has used every word, and has come back to the encoder's start."""
    a, b, c, d = states
    require(at == len(words) and a == b == c == d == LEAST_STATE)
