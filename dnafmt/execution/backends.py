"""Decide between the CPU and a GPU, for each kind of work."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal, NamedTuple

from dnafmt.errors import OptionError, UnsupportedError, warn

if TYPE_CHECKING:
    from dnafmt.execution.gpu_queue import GpuStream

BACKENDS = ("cpu", "cuda", "auto")


class Work(NamedTuple):
    codec: str
    direction: Literal["encode", "decode"]


# All that the GPU can do, and whether `auto` gives it that work. It does only where the host then
# has measurably less to do than on the CPU path: `python -m tools.benchmark gpu` compares the two.
IS_CHEAPER_ON_GPU = {
    Work("pack2", "encode"): False,
    Work("pack2", "decode"): False,
    Work("gencodex", "encode"): False,  # its groups can be laid out, and read, only in order
    Work("hash5", "encode"): True,
    Work("hash5", "decode"): True,
}


class Backend:
    """The user's choice. CUDA is slow to start, so `auto` leaves it alone until it has work."""

    def __init__(self, name: str, *, has_remote_workers: bool = False) -> None:
        if name not in BACKENDS:
            raise OptionError(f"unknown backend {name!r}; choose from {', '.join(BACKENDS)}")
        # Bases reach another process only as copies, which cost more than the GPU saves.
        self.name = "cpu" if name == "auto" and has_remote_workers else name
        self._decided: dict[tuple[int, Work], bool] = {}

    def check(self) -> None:
        """Raise if a GPU is demanded and there is none."""
        if self.name == "cuda" and (problem := gpu_problem()):
            raise UnsupportedError(f"the cuda backend cannot be used: {problem}")

    def uses_gpu(self, work: Work) -> bool:
        """Before saying yes, try the work's kernels: so nothing is lost if they fail."""
        key = os.getpid(), work  # CUDA does not survive a fork
        if key not in self._decided:
            self._decided[key] = self._is_wanted(work) and self._kernels_run(work)
        return self._decided[key]

    def _is_wanted(self, work: Work) -> bool:
        if self.name != "cuda":
            return self.name == "auto" and IS_CHEAPER_ON_GPU.get(work, False) and not gpu_problem()
        if work.direction == "encode" and work not in IS_CHEAPER_ON_GPU:
            known = [codec for codec, direction in IS_CHEAPER_ON_GPU if direction == "encode"]
            raise OptionError(f"the cuda backend has {', '.join(known)}, but not {work.codec}")
        self.check()
        return work in IS_CHEAPER_ON_GPU

    def _kernels_run(self, work: Work) -> bool:
        try:
            _rehearse(work)
        except Exception as error:  # the compiler, the linker and the driver each have their own
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            problem = f"the GPU's kernels to {work.direction} {work.codec} will not compile or load"
            if self.name == "cuda":
                raise UnsupportedError(
                    f"{problem} ({cause}); use the cpu or auto backend"
                ) from error
            warn(f"{problem} ({cause}), so the CPU is used")
            return False
        return True


def gpu_problem() -> str | None:
    """Why there is no GPU to use, if there is none."""
    if find_spec("numba_cuda") is None:
        return 'a package is missing: pip install "dnafmt[cuda]"'
    try:
        from numba import cuda

        if cuda.is_available():
            return None
    except Exception as error:  # each missing library and driver fails in its own way
        return f"CUDA failed to start ({error})"
    return "no GPU with a CUDA driver was found; use the cpu or auto backend"


def open_stream() -> "GpuStream":
    from dnafmt.execution.cuda_stream import CudaStream

    return CudaStream()


def _rehearse(work: Work) -> None:
    """numba compiles and loads a kernel at its first launch, so run a tiny batch."""
    from dnafmt.execution.gpu_queue import ALIGNMENT, GpuQueue, coded_size
    from dnafmt.execution.pinned_pool import PinnedPool

    stream = open_stream()
    queue, sample = GpuQueue(stream), PinnedPool(stream.page_locked).take(ALIGNMENT)
    sample[:] = b"A" * ALIGNMENT
    if work.direction == "encode":
        queue.encode([sample], work.codec)
    else:
        queue.decode([sample[: coded_size(ALIGNMENT, work.codec)]], [ALIGNMENT], work.codec)
    queue.results()
