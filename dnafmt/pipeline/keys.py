"""Sort the name index's keys in bounded memory.

Keys beyond one run go to a temporary file in sorted runs. As hashes are spread evenly, one slice of
the hash range, gathered from every run, fits in memory again.
"""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

from dnafmt.kernels.names import GROUP_FIELD_BITS, HASH_BITS
from dnafmt.storage.base import translating

KEY_BITS = HASH_BITS + GROUP_FIELD_BITS
RUN_LENGTH = 1 << 21
_SLICE_BITS = 8
_FEW = 1 << 16  # keys that Python sorts sooner than numpy imports


class KeySorter:
    def __init__(self) -> None:
        self._keys = bytearray()
        self._cleanup = ExitStack()
        self._spill: IO[bytes] | None = None
        self._runs: list[list[int]] = []  # where each slice of each run begins in the file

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

    def close(self) -> None:
        self._cleanup.close()

    def _spill_run(self) -> None:
        import tempfile

        with translating(tempfile.gettempdir(), "write the name index's temporary file"):
            self._spill = self._spill or self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            starts = [self._spill.tell()]
            for keys in _cut(_sorted(self._keys), range(1 << _SLICE_BITS), _SLICE_BITS):
                starts.append(starts[-1] + self._spill.write(keys))
            self._spill.flush()
        self._runs.append(starts)
        self._keys = bytearray()

    def _gather(self, first_slice: int, end_slice: int) -> bytearray:
        assert self._spill
        keys = bytearray()
        for starts in self._runs:
            self._spill.seek(starts[first_slice])
            keys += self._spill.read(starts[end_slice] - starts[first_slice])
        return keys


def _sorted(keys: bytearray) -> memoryview:
    view = memoryview(keys).cast("q")
    if len(view) <= _FEW:
        from array import array

        return memoryview(array("q", sorted(view)))
    import numpy as np

    np.frombuffer(keys, np.int64).sort()
    return view


def _cut(keys: memoryview, buckets: range, bits: int) -> Iterator[memoryview]:
    start = 0
    for bucket in buckets:
        end = bisect_left(keys, bucket + 1 << KEY_BITS - bits, start)
        yield keys[start:end]
        start = end
