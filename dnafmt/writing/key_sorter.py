"""Sort the name index's keys in bounded memory.

Keys beyond one run go to a temporary file, in slices of the hash range. As hashes are spread
evenly, one slice, gathered from every run, fits in memory again."""

from bisect import bisect_left
from collections.abc import Callable, Iterator

from dnafmt.container.name_hashes import GROUP_FIELD_BITS, HASH_BITS
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Ints64, OutInts64
from dnafmt.storage.spool import Spool

KEY_BITS = HASH_BITS + GROUP_FIELD_BITS
RUN_LENGTH = 1 << 21
_SLICE_BITS = 8


class KeySorter:
    def __init__(self) -> None:
        self._keys = bytearray()
        self._spool = Spool()
        self._runs: list[list[Callable[[], bytes]]] = []  # what reads each slice of each run

    def add(self, keys: bytearray) -> None:
        self._keys += keys
        if len(self._keys) >= 8 * RUN_LENGTH:
            self._spill_run()

    def buckets(self, bucket_bits: int) -> Iterator[memoryview]:
        """The sorted keys of each value of their top `bucket_bits` bits."""
        if not self._runs:
            yield from _cut(_sorted(self._keys), range(1 << bucket_bits), bucket_bits)
            return
        self._spill_run()
        slice_bits = min(_SLICE_BITS, bucket_bits)
        step, buckets = 1 << _SLICE_BITS - slice_bits, 1 << bucket_bits - slice_bits
        for number in range(1 << slice_bits):
            keys = _sorted(self._gather(number * step, (number + 1) * step))
            yield from _cut(keys, range(number * buckets, (number + 1) * buckets), bucket_bits)

    def _spill_run(self) -> None:
        slices = _cut(_sorted(self._keys, _SLICE_BITS), range(1 << _SLICE_BITS), _SLICE_BITS)
        self._runs.append([self._spool.keep(keys.cast("B")) if keys else bytes for keys in slices])
        self._keys = bytearray()

    def _gather(self, first_slice: int, end_slice: int) -> bytearray:
        return bytearray().join(read() for run in self._runs for read in run[first_slice:end_slice])


def _sorted(keys: bytearray, top_bits: int = HASH_BITS) -> memoryview:
    """Keys come in the order of their groups, so a stable sort need only look at their hashes.

    Not numpy's sort, which costs an import, and is several times slower on some CPUs.
    """
    spare = bytearray(len(keys))
    for shift in range(KEY_BITS - top_bits, KEY_BITS, 8):
        sort_by_byte(keys, shift, bytearray(8 << 8), spare)
        keys, spare = spare, keys
    return memoryview(keys).cast("q")


def _cut(keys: memoryview, buckets: range, bits: int) -> Iterator[memoryview]:
    start = 0
    for bucket in buckets:
        end = bisect_left(keys, bucket + 1 << KEY_BITS - bits, start)
        yield keys[start:end]
        start = end


@kernel
def sort_by_byte(keys: Ints64, shift: int, places: OutInts64, out: OutInts64) -> None:
    """Copy `keys` to `out`, stably sorted by their 8 bits from `shift`. `places` is 256 zeros."""
    for i in range(len(keys)):
        places[keys[i] >> shift & 0xFF] += 1
    total = 0
    for byte in range(len(places)):
        places[byte], total = total, total + places[byte]
    for i in range(len(keys)):
        key = keys[i]
        byte = key >> shift & 0xFF
        out[places[byte]] = key
        places[byte] += 1
