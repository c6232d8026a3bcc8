"""Stand-ins for a GPU, with which the host's side of the CUDA back end runs on any machine."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from unittest import mock

import numpy as np

from dnafmt.codecs.legacy.hash5 import BASES_PER_WORD, DIGITS, WORD_LIMIT
from dnafmt.codecs.toolkit import packing
from dnafmt.execution import backends
from dnafmt.execution.gpu_queue import ALIGNMENT, TILE, DeviceArray, GpuStream
from dnafmt.execution.pinned_pool import HostArray


@contextmanager
def as_the_gpu(open_stream: Callable[[], GpuStream]) -> Iterator[None]:
    with mock.patch.multiple(backends, open_stream=open_stream, gpu_problem=lambda: None):
        yield


class EmulatedStream(GpuStream):
    """Does the GPU's work on the CPU, at sizes that would take numba's simulator hours."""

    def page_locked(self, size: int) -> HostArray:
        return np.full(size, ord("T"), np.uint8)  # neither kind of memory comes zeroed

    def on_device(self, size: int) -> DeviceArray:
        return np.full(size, ord("T"), np.uint8)

    def upload(self, host: memoryview, device: DeviceArray) -> None:
        device[:] = np.frombuffer(host, device.dtype)

    def download(self, device: DeviceArray, host: memoryview) -> None:
        np.frombuffer(host, device.dtype)[:] = device

    def launch(self, kernel: str, items: int, *arrays: DeviceArray) -> None:
        _KERNELS[kernel](*arrays)

    def wait(self) -> None:
        """All is done as soon as it is asked for."""


class Recording:
    """The memory of an emulated run, which later runs are given again in the same order.

    If all its batches were alike, each buffer already holds what the GPU would put there. So
    a stream that does nothing still leaves the host the right data, and its true work to do.
    """

    def __init__(self) -> None:
        self._blocks: list[HostArray] = []

    def emulated(self) -> Callable[[], GpuStream]:
        blocks = self._blocks

        class Recorded(EmulatedStream):
            def page_locked(self, size: int) -> HostArray:
                blocks.append(super().page_locked(size))
                return blocks[-1]

            def on_device(self, size: int) -> DeviceArray:
                return self.page_locked(size)

        return Recorded

    def idle(self) -> Callable[[], GpuStream]:
        blocks = iter(self._blocks)
        return lambda: _IdleStream(blocks)


class _IdleStream(EmulatedStream):
    def __init__(self, blocks: Iterator[HostArray]) -> None:
        self._blocks = blocks

    def page_locked(self, size: int) -> HostArray:
        return next(self._blocks)

    def on_device(self, size: int) -> DeviceArray:
        return next(self._blocks)

    def upload(self, host: memoryview, device: DeviceArray) -> None:
        """Does nothing."""

    def download(self, device: DeviceArray, host: memoryview) -> None:
        """Does nothing."""

    def launch(self, kernel: str, items: int, *arrays: DeviceArray) -> None:
        """Does nothing."""


def _pad(bases: DeviceArray, ends: DeviceArray) -> None:
    for end in ends.tolist():
        bases[end : (end // ALIGNMENT + 1) * ALIGNMENT] = 0


def _hash_bases(bases: DeviceArray, words: DeviceArray) -> None:
    digit_of = np.zeros(256, np.uint32)
    digit_of[list(DIGITS)] = range(len(DIGITS))
    words[:] = sum(digit_of[bases[k::BASES_PER_WORD]] * 5**k for k in range(BASES_PER_WORD))


def _unhash_bases(words: DeviceArray, bases: DeviceArray) -> None:
    sound = np.where(words < WORD_LIMIT, words, 0)
    for k in range(BASES_PER_WORD):
        bases[k::BASES_PER_WORD] = np.frombuffer(DIGITS, np.uint8)[sound // 5**k % 5]


def _mark_edges(packed: DeviceArray, marks: DeviceArray) -> None:
    marks[:] = np.diff(packed[1:] == packed[:-1], prepend=False, append=False)


def _count_edges(marks: DeviceArray, counts: DeviceArray) -> None:
    counts[:] = np.bincount(np.flatnonzero(marks) // TILE, minlength=len(counts))


def _sum_before(counts: DeviceArray) -> None:
    counts[:] = np.cumsum(counts) - counts


def _write_edges(marks: DeviceArray, offsets: DeviceArray, edges: DeviceArray) -> None:
    edges[: offsets[-1]] = np.flatnonzero(marks)


_KERNELS: dict[str, Callable[..., None]] = {
    "pad": _pad,
    "pack": packing.pack,
    "unpack": packing.unpack,
    "hash_bases": _hash_bases,
    "unhash_bases": _unhash_bases,
    "mark_edges": _mark_edges,
    "count_edges": _count_edges,
    "sum_before": _sum_before,
    "write_edges": _write_edges,
}
