"""Run batches of chunks through the GPU's kernels. The host touches none of their bytes."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Any

import numpy as np

from dnafmt.execution.pinned_pool import HostArray, PinnedPool, with_headroom

DeviceArray = Any

BATCH_CHUNKS = 8
BATCH_BYTES = 40 << 20  # of text: so large chunks make shorter batches
ALIGNMENT = 52  # bases: whole bytes of pack2, and whole words of hash5
TILE = 64  # packed bytes in which one thread finds runs
_WORD_SIZE = 4


class GpuStream(ABC):
    """Transfers and launches run in order, at some time before `wait` returns."""

    @abstractmethod
    def page_locked(self, size: int) -> HostArray: ...

    @abstractmethod
    def on_device(self, size: int) -> DeviceArray: ...

    @abstractmethod
    def upload(self, host: memoryview, device: DeviceArray) -> None: ...

    @abstractmethod
    def download(self, device: DeviceArray, host: memoryview) -> None: ...

    @abstractmethod
    def launch(self, kernel: str, items: int, *arrays: DeviceArray) -> None:
        """Start the kernel of this name in `cuda_kernels`, with up to a thread for each item."""

    @abstractmethod
    def wait(self) -> None: ...


class GpuQueue:
    """A stream with its device buffers, which runs one batch at a time.

    `encode` and `decode` only queue their transfers and kernels. So while one queue is busy, the
    host starts the next, and that one's transfers overlap this one's work.

    Inputs are sent from where they lie, which should be a `PinnedPool`, and are held until they
    have arrived. Results are views of a pool's memory, valid for as long as they are kept.
    """

    def __init__(self, stream: GpuStream) -> None:
        self._stream = stream
        self._pools: dict[str, PinnedPool] = {}
        self._device_buffers: dict[str, DeviceArray] = {}
        self._in_transit: list[memoryview] = []
        self._results: list[memoryview] = []
        self._starts: list[int] = []  # of the results, in the batch's output
        self._edges: DeviceArray = None
        self._edge_count = memoryview(b"")
        weakref.finalize(self, _abandon, stream, self._in_transit)

    def encode(self, chunks: Sequence[memoryview], codec: str) -> None:
        """Pack each chunk's bases or hash them; for gencodex, also find the packed bytes' runs."""
        counts = [len(chunk) for chunk in chunks]
        starts = _aligned_starts(counts)
        bases = self._upload("bases", chunks, starts)
        self._pad(bases, [start + count for start, count in zip(starts, counts, strict=False)])
        coded = self._on_device("coded", coded_size(starts[-1], codec))
        if codec == "hash5":
            self._stream.launch("hash_bases", len(coded) // _WORD_SIZE, bases, _as_words(coded))
        else:
            self._stream.launch("pack", len(coded), bases, coded)
        self._download_results(
            coded, [coded_size(n, codec) for n in starts], [coded_size(n, codec) for n in counts]
        )
        if codec == "gencodex":
            self._find_runs(coded)

    def decode(self, payloads: Sequence[memoryview], counts: Sequence[int], codec: str) -> None:
        """What lies between the payloads needs no padding: its bases are in no result."""
        starts = _aligned_starts(counts)
        coded = self._upload("coded", payloads, [coded_size(start, codec) for start in starts])
        bases = self._on_device("bases", starts[-1])
        if codec == "hash5":
            self._stream.launch("unhash_bases", len(coded) // _WORD_SIZE, _as_words(coded), bases)
        else:
            self._stream.launch("unpack", len(bases), coded, bases)
        self._download_results(bases, starts, counts)

    def results(self) -> list[memoryview]:
        """Wait for the batch, and hand over each chunk's result."""
        self._wait()
        results, self._results = self._results, []
        return results

    def runs(self) -> list[tuple[memoryview, int]]:
        """After `results` for gencodex: for each chunk, the batch's edges and its origin there."""
        count = self._edge_count.cast("I")[0]
        edges = self._download("edges", self._edges[: max(count, 1)])
        self._wait()
        return [(edges.cast("I")[:count], start) for start in self._starts[:-1]]

    def _pad(self, bases: DeviceArray, ends: list[int]) -> None:
        table = self._pinned("ends", _WORD_SIZE * len(ends))
        np.frombuffer(table, np.uint32)[:] = ends
        on_device = self._upload("ends", [table], [0, len(table)])
        self._stream.launch("pad", len(ends), bases, _as_words(on_device))

    def _find_runs(self, packed: DeviceArray) -> None:
        tiles, launch = -(-len(packed) // TILE), self._stream.launch
        counts = _as_words(self._on_device("counts", _WORD_SIZE * (tiles + 1)))
        self._edges = _as_words(self._on_device("edges", _WORD_SIZE * len(packed)))
        marks = self._on_device("marks", len(packed))
        launch("mark_edges", len(packed), packed, marks)
        launch("count_edges", len(counts), marks, counts)
        launch("sum_before", 1, counts)
        launch("write_edges", len(counts), marks, counts, self._edges)
        self._edge_count = self._download("edge count", counts[tiles:])

    def _upload(self, name: str, parts: Sequence[memoryview], starts: list[int]) -> DeviceArray:
        device = self._on_device(name, starts[-1])
        self._in_transit += parts
        for part, start in zip(parts, starts, strict=False):
            if part:
                self._stream.upload(part, device[start : start + len(part)])
        return device

    def _download(self, name: str, device: DeviceArray) -> memoryview:
        host = self._pinned(name, len(device) * device.dtype.itemsize)
        self._in_transit.append(host)
        self._stream.download(device, host)
        return host

    def _download_results(
        self, device: DeviceArray, starts: list[int], sizes: Sequence[int]
    ) -> None:
        output, self._starts = self._download("results", device), starts
        self._results = [output[at : at + size] for at, size in zip(starts, sizes, strict=False)]

    def _wait(self) -> None:
        self._stream.wait()
        self._in_transit.clear()

    def _pinned(self, name: str, size: int) -> memoryview:
        if name not in self._pools:
            self._pools[name] = PinnedPool(self._stream.page_locked)
        return self._pools[name].take(size)

    def _on_device(self, name: str, size: int) -> DeviceArray:
        if len(self._device_buffers.get(name, ())) < size:
            self._device_buffers[name] = self._stream.on_device(with_headroom(size))
        return self._device_buffers[name][:size]


def batch_length(text_size: int) -> int:
    """How many chunks of this size make a batch."""
    return max(min(BATCH_CHUNKS, BATCH_BYTES // text_size), 1)


def coded_size(bases: int, codec: str) -> int:
    return -(-bases // 13) * _WORD_SIZE if codec == "hash5" else -(-bases // 4)


def _aligned_starts(counts: Sequence[int]) -> list[int]:
    """Where each chunk begins, and where all end. Each has some padding, so none is empty."""
    return list(accumulate(((count // ALIGNMENT + 1) * ALIGNMENT for count in counts), initial=0))


def _as_words(device: DeviceArray) -> DeviceArray:
    return device.view(np.uint32)


def _abandon(stream: GpuStream, in_transit: list[memoryview]) -> None:
    """A queue that is dropped in mid-batch must not free memory that the GPU is still using."""
    if in_transit:
        with suppress(Exception):  # a GPU that has failed, or a fork's, uses nothing
            stream.wait()
        in_transit.clear()
