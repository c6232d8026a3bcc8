"""The `qmix` codec: encode and decode a block."""

from array import array
from collections.abc import Sequence
from itertools import accumulate

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.protocol import GuidedCodec
from dnafmt.codecs.reads.qmix import context_mixing
from dnafmt.codecs.reads.qmix.context_mixing import FINAL, OTHER
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.codecs.toolkit.mixer import odds_tables
from dnafmt.errors import DamagedError
from dnafmt.native.bytewise import LF

_HEAVIEST = 31
_MOST_BITS_PER_SCORE = 16  # on average: the tree is balanced by how common the scores are
_CLASSES = bytes(
    min(b"AaCcGgTtUu".index(byte) // 2, 3) if byte in b"AaCcGgTtUu" else OTHER
    for byte in range(256)
)


class Qmix(GuidedCodec):
    name = "qmix"
    takes_any_bytes = True

    def working_memory(self, count: int) -> int:
        return 3 * count + (4 << _table_bits(count))

    decoding_memory = working_memory

    def encode(self, symbols: Buffer) -> Buffer:
        counts = array("q", bytes(8 * 256))
        context_mixing.count_bytes(symbols, counts)
        alphabet = bytes(byte for byte in range(256) if counts[byte] and byte != LF)
        weights = bytes(min(counts[byte].bit_length(), _HEAVIEST) for byte in alphabet)
        model = self._model(alphabet, weights, memoryview(bytearray(symbols)))
        stream = encode_with(model, _MOST_BITS_PER_SCORE * len(symbols))
        return bytes([len(alphabet)]) + alphabet + weights + stream

    def decode(self, payload: Buffer, out: memoryview) -> None:
        size = payload[0] if payload else 0
        alphabet, weights = (bytes(payload[at : at + size]) for at in (1, 1 + size))
        is_in_order = list(alphabet) == sorted(set(alphabet) - {LF})
        if len(weights) < size or not is_in_order or max(weights, default=0) > _HEAVIEST:
            raise DamagedError("the alphabet of the qmix payload is malformed")
        decode_with(self._model(alphabet, weights, out), payload[1 + 2 * size :])

    def _model(self, alphabet: bytes, weights: bytes, scores: memoryview) -> Model:
        ranks = bytes(alphabet.find(byte) + 1 for byte in range(256))
        counters = allocate(4 * ((1 << _table_bits(len(scores))) + 256))
        mixer = allocate(8 * context_mixing.WEIGHTS_PER_FORK * (len(alphabet) + 1))
        tables = b"\n" + alphabet, ranks, _forks(weights), _CLASSES, *odds_tables()
        memory = counters, mixer, bytearray(8 * context_mixing.WORK_SIZE), bytearray(4 * 8)
        return lambda state, stream: context_mixing.code_scores(
            state, stream, scores, *self.guide, *tables, *memory
        )


def _table_bits(count: int) -> int:
    return min(max(count.bit_length() + 3, 12), 22)


def _forks(weights: Sequence[int]) -> "array[int]":
    """A tree over the ranks from 1, in which common scores take few decisions.

    Fork `f` parts the ranks up to `f` from those above. Its branches are at `2 f` and `2 f + 1`,
    and the root is at 0. A branch holds the next fork, or `FINAL` plus a rank.
    """
    sums = list(accumulate((1 << weight for weight in weights), initial=0))
    branches = array("I", [FINAL] * 2 * (len(weights) + 1))
    waiting = [(0, 0, len(weights))] if weights else []
    while waiting:
        branch, low, high = waiting.pop()
        if high - low == 1:
            branches[branch] = FINAL + high
            continue
        imbalances = [abs(2 * sums[f] - sums[low] - sums[high]) for f in range(low + 1, high)]
        fork = branches[branch] = low + 1 + imbalances.index(min(imbalances))
        waiting += (2 * fork, low, fork), (2 * fork + 1, fork, high)
    return branches
