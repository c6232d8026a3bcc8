"""Decide between the CPU and a GPU."""

from importlib.util import find_spec

from dnafmt.errors import OptionError, UnsupportedError

BACKENDS = ("cpu", "cuda", "auto")
GPU_CODECS = ("pack2", "gencodex", "hash5")


def uses_gpu(backend: str, codec: str | None = None) -> bool:
    if backend not in BACKENDS:
        raise OptionError(f"unknown backend {backend!r}; choose from {', '.join(BACKENDS)}")
    if backend == "cpu":
        return False
    if codec not in (None, *GPU_CODECS):
        if backend == "cuda":
            raise OptionError(f"the cuda backend has {', '.join(GPU_CODECS)}, but not {codec}")
        return False
    problem = _gpu_problem()
    if problem and backend == "cuda":
        raise UnsupportedError(f"the cuda backend cannot be used: {problem}")
    return not problem


def _gpu_problem() -> str | None:
    if find_spec("numba_cuda") is None:
        return 'a package is missing: pip install "dnafmt[cuda]"'
    try:
        from numba import cuda

        if cuda.is_available():
            return None
    except Exception as error:  # each missing library and driver fails in its own way
        return f"CUDA failed to start ({error})"
    return "no GPU with a CUDA driver was found; use the cpu or auto backend"
