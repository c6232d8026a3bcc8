"""The host's side of the CUDA kernels."""

import warnings
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numba import cuda
from numpy.typing import NDArray

from dnafmt.buffers import Buffer
from dnafmt.execution import cuda_kernels as kernels

BATCH_CHUNKS = 8
ALIGNMENT = 52  # bases: whole bytes of pack2, and whole words of hash5
_MOST_BLOCKS = 4096
_BYTE, _WORD = np.dtype(np.uint8), np.dtype(np.uint32)


class GpuQueue:
    """A stream with its pinned and device buffers, which runs one batch at a time.

    `encode` and `decode` only queue their copies and kernels. So while one queue is busy, the host
    fills the next, and that one's copies overlap this one's work.
    """

    def __init__(self) -> None:
        self._stream = cuda.stream()
        self._buffers: dict[str, Any] = {}
        self._starts: list[int] = []
        self._output: NDArray[Any] = np.zeros(0, _BYTE)
        self._edges: Any = None
        self._edge_count: NDArray[Any] = np.zeros(1, _WORD)

    def encode(self, blocks: Sequence[Buffer], codec: str) -> None:
        """Pack the blocks of bases or hash them; for gencodex, also find the packed bytes' runs."""
        starts = _aligned_starts([len(block) for block in blocks])
        bases = self._upload(blocks, starts, _BYTE)
        if codec == "hash5":
            coded = self._on_device("words", starts[-1] // 13, _WORD)
            self._launch(kernels.hash_bases, len(coded), bases, coded)
        else:
            coded = self._on_device("packed", starts[-1] // 4, _BYTE)
            self._launch(kernels.pack, len(coded), bases, coded)
        self._starts = [_coded_size(start, codec) for start in starts]
        self._output = self._download("output", coded)
        if codec == "gencodex":
            self._find_runs(coded)

    def decode(self, payloads: Sequence[Buffer], counts: Sequence[int], codec: str) -> None:
        self._starts = _aligned_starts(counts)
        starts = [_coded_size(start, codec) for start in self._starts]
        coded = self._upload(payloads, starts, _WORD if codec == "hash5" else _BYTE)
        bases = self._on_device("bases", self._starts[-1], _BYTE)
        if codec == "hash5":
            self._launch(kernels.unhash_bases, len(coded), coded, bases)
        else:
            self._launch(kernels.unpack, len(bases), coded, bases)
        self._output = self._download("output", bases)

    def results(self, sizes: Sequence[int]) -> list[bytes]:
        """Wait for the batch, and give each block's result, of these sizes."""
        self._stream.synchronize()
        output = self._output.view(_BYTE)
        return [
            output[at : at + size].tobytes() for at, size in zip(self._starts, sizes, strict=False)
        ]

    def runs(self, sizes: Sequence[int]) -> list[tuple[bytes, int]]:
        """After `results` for gencodex: each block's edges, and its origin among them."""
        edges = self._download("edges", self._edges[: max(int(self._edge_count[0]), 1)])
        self._stream.synchronize()
        edges, found = edges[: self._edge_count[0]], []
        for start, size in zip(self._starts, sizes, strict=False):
            first, end = np.searchsorted(edges, (start, start + size))
            found.append((edges[first & ~1 : end + 1 & ~1].tobytes(), start))
        return found

    def _find_runs(self, packed: Any) -> None:
        counts = self._on_device("counts", -(-len(packed) // kernels.TILE) + 1, _WORD)
        self._edges = self._on_device("edges", len(packed), _WORD)
        marks = self._on_device("marks", len(packed), _BYTE)
        self._launch(kernels.mark_edges, len(packed), packed, marks)
        self._launch(kernels.count_edges, len(counts), marks, counts)
        self._launch(kernels.sum_before, 1, counts)
        self._launch(kernels.write_edges, len(counts), marks, counts, self._edges)
        self._edge_count = self._download("edge count", counts[len(counts) - 1 :])

    def _launch(self, kernel: Any, items: int, *arrays: Any) -> None:
        blocks = min(-(-items // kernels.THREADS), _MOST_BLOCKS)
        with warnings.catch_warnings():  # a small batch cannot fill a GPU, and need not
            warnings.filterwarnings("ignore", "(?s).*Grid size")
            kernel[blocks, kernels.THREADS, self._stream](*arrays)

    def _upload(self, blocks: Sequence[Buffer], starts: list[int], dtype: np.dtype[Any]) -> Any:
        host = self._pinned("input", starts[-1] // dtype.itemsize, dtype)
        raw = host.view(_BYTE)
        for block, start, end in zip(blocks, starts, starts[1:], strict=False):
            raw[start : start + len(block)] = np.frombuffer(block, _BYTE)
            raw[start + len(block) : end] = 0
        device = self._on_device("input", len(host), dtype)
        device.copy_to_device(host, self._stream)
        return device

    def _download(self, name: str, device: Any) -> NDArray[Any]:
        host = self._pinned(name, len(device), device.dtype)
        device.copy_to_host(host, self._stream)
        return host

    def _pinned(self, name: str, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        pinned: NDArray[Any] = self._reuse(f"pinned {name}", count, dtype, cuda.pinned_array)
        return pinned

    def _on_device(self, name: str, count: int, dtype: np.dtype[Any]) -> Any:
        return self._reuse(name, count, dtype, cuda.device_array)

    def _reuse(self, name: str, count: int, dtype: np.dtype[Any], allocate: Any) -> Any:
        key = f"{name} {dtype}"
        if len(self._buffers.get(key, ())) < count:
            self._buffers[key] = allocate(count + count // 8, dtype)
        return self._buffers[key][:count]


def _aligned_starts(counts: Sequence[int]) -> list[int]:
    """Where each block begins, and where all end. Each has some padding, so none is empty."""
    return list(accumulate(((count // ALIGNMENT + 1) * ALIGNMENT for count in counts), initial=0))


def _coded_size(bases: int, codec: str) -> int:
    return bases // 13 * 4 if codec == "hash5" else bases // 4
