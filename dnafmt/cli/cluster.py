"""The executor that --scheduler or --mpi asks for."""

import os
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

import dnafmt
from dnafmt.errors import held_warnings, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor

_NOISY_LOGGERS = "distributed", "tornado", "asyncio"  # they add tracebacks to what is said here
_SET_BY_LAUNCHERS = "PMI_", "PMIX_", "OMPI_", "SLURM_", "PALS_", "ALPS_"


@contextmanager
def workers_for(arguments: Namespace) -> Iterator[dict[str, Any]]:
    """The `threads` and `executor` to pass."""
    if arguments.scheduler:
        with _dask(arguments.scheduler) as executor:
            yield {"threads": arguments.threads, "executor": executor}
    elif arguments.mpi:
        with _mpi() as (executor, size):  # two tasks a worker hide the time that they travel
            yield {"threads": arguments.threads or 2 * size, "executor": executor}
    else:
        yield {"threads": arguments.threads}


@contextmanager
def _dask(address: str) -> Iterator["Executor"]:
    import logging
    from concurrent.futures import CancelledError

    distributed = _load("distributed", "dask")
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(_NOISY_LOGGERS):
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        distributed.comm.resolve_address(address)  # a client that fails at this hangs on exit
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as cause:
        raise dnafmt.DnxError(f"{address}: cannot reach the Dask scheduler: {cause}") from cause
    with client:
        try:
            yield client.get_executor(pure=False)
        except Exception as error:
            if isinstance(error, distributed.KilledWorker):
                problem = "its workers keep dying, perhaps for lack of memory"
            elif isinstance(error, CancelledError) or _is_of("distributed", error):
                problem = "the Dask scheduler has closed, or has dropped the work"
            else:
                raise
            raise dnafmt.DnxError(f"{address}: {problem}; run the command again") from error


@contextmanager
def _mpi() -> Iterator[tuple["Executor", int]]:
    import shutil

    try:
        futures = _load("mpi4py.futures", "mpi")
    except RuntimeError as cause:  # it has found no MPI library
        raise _cannot_start_mpi(str(cause).splitlines()[0]) from cause
    is_launched = any(name.startswith(_SET_BY_LAUNCHERS) for name in os.environ)
    if not (
        is_launched or shutil.which("mpiexec") or _load("mpi4py.MPI", "mpi").COMM_WORLD.size > 1
    ):
        raise _cannot_start_mpi("there is no mpiexec on the PATH")  # MPICH would wait for ever
    executor = futures.MPIPoolExecutor()
    size = _size_once_started(executor)
    with executor:
        yield executor, size


def _size_once_started(executor: Any) -> int:
    """mpi4py starts its workers on a thread of its own, and waits for ever if that thread fails."""
    outcomes: SimpleQueue[object] = SimpleQueue()
    usual, threading.excepthook = threading.excepthook, lambda seen: outcomes.put(seen.exc_value)
    try:
        threading.Thread(target=lambda: outcomes.put(executor.num_workers), daemon=True).start()
        outcome = outcomes.get()
    finally:
        threading.excepthook = usual
    if not (isinstance(outcome, int) and outcome):
        raise _cannot_start_mpi(str(outcome or "it has no workers").splitlines()[0])
    return outcome


def _cannot_start_mpi(reason: str) -> dnafmt.DnxError:
    return dnafmt.DnxError(
        f"MPI cannot start: {reason}; run the command as "
        "`mpiexec -n N python -m mpi4py.futures -m dnafmt ...`"
    )


def _is_of(package: str, error: Exception) -> bool:
    return type(error).__module__.partition(".")[0] == package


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
