"""Sort the name index's keys in bounded memory.

Keys beyond one run go to a temporary file, in slices of the hash range. As hashes are spread
evenly, one slice, gathered from every run, fits in memory again."""

from bisect import bisect_left
from collections.abc import Callable, Iterator

from dnafmt.buffers import Buffer
from dnafmt.container.name_hashes import GROUP_FIELD_BITS, HASH_BITS
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Ints64, OutInts64
from dnafmt.storage.spool import Spool

KEY_BITS = HASH_BITS + GROUP_FIELD_BITS
RUN_LENGTH = 1 << 21
_SLICE_BITS, _MOST_DIGIT_BITS = 8, 11
_HASH = range(GROUP_FIELD_BITS, KEY_BITS)  # its bits in a key


class KeySorter:
    def __init__(self) -> None:
        self._keys = bytearray()
        self._spool = Spool()
        self._runs: list[list[Callable[[], bytes]]] = []  # what reads each slice of each run

    def add(self, keys: Buffer) -> None:
        self._keys += keys
        if len(self._keys) >= 8 * RUN_LENGTH:
            self._spill_run()

    def buckets(self, bucket_bits: int) -> Iterator[memoryview]:
        """The sorted keys of each value of their top `bucket_bits` bits."""
        if not self._runs:
            yield from _cut(_sorted(self._keys, _HASH), range(1 << bucket_bits), bucket_bits)
            return
        self._spill_run()
        slice_bits = min(_SLICE_BITS, bucket_bits)
        step, buckets = 1 << _SLICE_BITS - slice_bits, 1 << bucket_bits - slice_bits
        unsorted = _HASH[: HASH_BITS - slice_bits]
        for number in range(1 << slice_bits):
            keys = _sorted(self._gather(number * step, (number + 1) * step), unsorted)
            yield from _cut(keys, range(number * buckets, (number + 1) * buckets), bucket_bits)

    def _spill_run(self) -> None:
        slices = _cut(
            _sorted(self._keys, _HASH[-_SLICE_BITS:]), range(1 << _SLICE_BITS), _SLICE_BITS
        )
        self._runs.append([self._spool.keep(keys.cast("B")) if keys else bytes for keys in slices])
        self._keys = bytearray()

    def _gather(self, first_slice: int, end_slice: int) -> bytearray:
        return bytearray().join(read() for run in self._runs for read in run[first_slice:end_slice])


def _sorted(keys: bytearray, bits: range) -> memoryview:
    """Keys come in the order of their groups, so a stable sort need only look at their hashes.

    Not numpy's sort, which costs an import, and is several times slower on some CPUs.
    """
    passes = -(-len(bits) // _MOST_DIGIT_BITS)
    width = -(-len(bits) // passes)
    source, target = memoryview(keys), memoryview(bytearray(len(keys)))
    for shift in bits[::width]:
        sort_by_digit(source, shift, bytearray(8 << width), target)
        source, target = target, source
    return source.cast("q")


def _cut(keys: memoryview, buckets: range, bits: int) -> Iterator[memoryview]:
    start = 0
    for bucket in buckets:
        end = bisect_left(keys, bucket + 1 << KEY_BITS - bits, start)
        yield keys[start:end]
        start = end


@kernel
def sort_by_digit(keys: Ints64, shift: int, places: OutInts64, out: OutInts64) -> None:
    """Copy `keys` to `out`, stably sorted by their bits from `shift`.

    `places` is a zero for each value that the digit can have, which are a power of two.
    """
    mask = len(places) - 1
    for i in range(len(keys)):
        places[keys[i] >> shift & mask] += 1
    total = 0
    for digit in range(len(places)):
        places[digit], total = total, total + places[digit]
    for i in range(len(keys)):
        key = keys[i]
        place = places[key >> shift & mask]
        out[place], places[key >> shift & mask] = key, place + 1
