"""The executor that --scheduler or --mpi asks for."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import dnafmt
from dnafmt.errors import held_warnings, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor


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


def run_on(executor: "Executor", task: Callable[[], object]) -> None:
    """Wait for it, and issue its warnings here."""
    for message in executor.submit(_warnings_of, task).result():
        warn(message)


def _warnings_of(task: Callable[[], object]) -> list[str]:
    with held_warnings() as messages:
        task()
    return messages


def _load(module: str, extra: str) -> Any:
    from importlib import import_module

    try:
        return import_module(module)
    except ImportError as cause:
        message = f'a package is missing: pip install "dnafmt[{extra}]"'
        raise dnafmt.UnsupportedError(message) from cause
