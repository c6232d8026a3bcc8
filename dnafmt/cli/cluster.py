"""The executor that --scheduler or --mpi asks for."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dnafmt


@contextmanager
def workers_for(arguments: Namespace) -> Iterator[dict[str, Any]]:
    """The `threads` and `executor` to pass. Two tasks a worker hide the time that they travel."""
    if arguments.scheduler:
        client = _load("distributed", "dask").Client(arguments.scheduler, set_as_default=False)
        with client:
            threads = arguments.threads or 2 * max(sum(client.nthreads().values()), 1)
            yield {"threads": threads, "executor": client.get_executor(pure=False)}
    elif arguments.mpi:
        with _load("mpi4py.futures", "mpi").MPIPoolExecutor() as executor:
            yield {"threads": arguments.threads or 2 * executor.num_workers, "executor": executor}
    else:
        yield {"threads": arguments.threads}


def _load(module: str, extra: str) -> Any:
    from importlib import import_module

    try:
        return import_module(module)
    except ImportError as cause:
        message = f'a package is missing: pip install "dnafmt[{extra}]"'
        raise dnafmt.UnsupportedError(message) from cause
