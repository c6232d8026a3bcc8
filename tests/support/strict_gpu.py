"""An emulated GPU that is as late as a real one may be, and notes what memory it is given."""

import numpy as np

from tools.benchmark.stand_in_gpu import EmulatedStream


def span_of(buffer):
    array = np.frombuffer(buffer, np.uint8)
    return range(array.ctypes.data, array.ctypes.data + len(array))


def lies_in(span, spans):
    return any(other.start <= span.start and span.stop <= other.stop for other in spans)


class StrictGpu:
    def __init__(self):
        self.pinned = []  # kept, so that no other memory ever has their addresses
        self.uploads, self.downloads, self.launches = [], [], []
        self.broken_kernel = None

    def open_stream(self):
        return LateStream(self)

    def is_pinned(self, span):
        return lies_in(span, map(span_of, self.pinned))

    def in_place_of(self, host):
        """As a driver does, go by the address alone: this view does not keep a loan alive."""
        span = span_of(host)
        for block in self.pinned:
            if lies_in(span, [whole := span_of(block)]):
                return block[span.start - whole.start : span.stop - whole.start].data
        return bytes(host)  # the driver's own staging copy


class LateStream(EmulatedStream):
    """Nothing happens until `wait`, so memory that is reused or read too soon gives wrong bytes."""

    def __init__(self, gpu):
        self._gpu, self.queued = gpu, []

    def page_locked(self, size):
        self._gpu.pinned.append(super().page_locked(size))
        return self._gpu.pinned[-1]

    def upload(self, host, device):
        self._gpu.uploads.append(span_of(host))
        self.queued.append((super().upload, self._gpu.in_place_of(host), device))

    def download(self, device, host):
        self._gpu.downloads.append(span_of(host))
        self.queued.append((super().download, device, self._gpu.in_place_of(host)))

    def launch(self, kernel, items, *arrays):
        if kernel == self._gpu.broken_kernel:
            raise RuntimeError("ptxas fatal:\n  unsupported .version")
        self._gpu.launches.append(kernel)
        self.queued.append((super().launch, kernel, items, *arrays))

    def wait(self):
        while self.queued:
            step, *arguments = self.queued.pop(0)
            step(*arguments)
