"""The one place where the host calls CUDA, through numba."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import cuda

from dnafmt.errors import MemoryCapError
from dnafmt.execution import cuda_kernels
from dnafmt.execution.gpu_queue import DeviceArray, GpuStream
from dnafmt.execution.pinned_pool import HostArray

_MOST_BLOCKS = 4096


class CudaStream(GpuStream):
    def __init__(self) -> None:
        self._stream = cuda.stream()

    def page_locked(self, size: int) -> HostArray:
        block: HostArray = _allocated(cuda.pinned_array, size, "page-locked memory")
        return block

    def on_device(self, size: int) -> DeviceArray:
        return _allocated(cuda.device_array, size, "the GPU's memory")

    def upload(self, host: memoryview, device: DeviceArray) -> None:
        device.copy_to_device(np.frombuffer(host, device.dtype), self._stream)

    def download(self, device: DeviceArray, host: memoryview) -> None:
        device.copy_to_host(np.frombuffer(host, device.dtype), self._stream)

    def launch(self, kernel: str, items: int, *arrays: DeviceArray) -> None:
        threads = cuda_kernels.THREADS
        blocks = min(-(-items // threads), _MOST_BLOCKS)
        with warnings.catch_warnings():  # a small batch cannot fill a GPU, and need not
            warnings.filterwarnings("ignore", "(?s).*Grid size")
            getattr(cuda_kernels, kernel)[blocks, threads, self._stream](*arrays)

    def wait(self) -> None:
        self._stream.synchronize()


def _allocated(allocate: Callable[..., Any], size: int, what: str) -> Any:
    try:
        return allocate(size, np.uint8)
    except Exception as cause:  # the driver's errors share no class with the simulator's
        raise MemoryCapError(
            f"CUDA refused {size:,} more bytes of {what} ({cause}); use the cpu backend"
        ) from cause
