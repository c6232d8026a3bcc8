"""Where chunks are coded: on the calling thread, a pool of threads, or the user's executor."""

import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar

from dnafmt.buffers import allocate, keep_freed_blocks
from dnafmt.codecs.stage import Task
from dnafmt.errors import OptionError, held_warnings, warn
from dnafmt.execution.system_limits import usable_cores

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from dnafmt.execution.thread_pool import ThreadPool

T = TypeVar("T")


_MOST_DEFAULT_THREADS = 16  # past this, storage and the GIL are the limit
_MOST_WITH_THE_CALLER = 4  # more threads would run out of tasks while it is busy with one
_DEFAULT_TASKS = 32  # on an executor. Only Dask's can be asked whether it could take more
_RECOUNT_AFTER = 1.0  # seconds


def default_threads() -> int:
    return min(usable_cores(), _MOST_DEFAULT_THREADS)


class Workers:
    """With an executor, `threads` is how many tasks it is to be kept busy with.

    Without `threads`, that follows the size of a Dask cluster, which workers may join at any time.
    `callers_help` is for when several threads start tasks, and is as for `ThreadPool`.
    """

    def __init__(
        self, threads: int | None, executor: "Executor | None" = None, *, callers_help: bool = False
    ) -> None:
        if threads is not None and (not isinstance(threads, int) or threads < 1):
            raise OptionError(f"threads must be an integer from 1 up, got {threads!r}")
        keep_freed_blocks()
        self._threads = threads or (default_threads() if executor is None else _DEFAULT_TASKS)
        self.local_threads = self._threads if executor is None else default_threads()
        self._executor, self._is_ours = executor, executor is None
        self._process = os.getpid()
        self._pool: ThreadPool | None = None
        self._caller_works, self._callers_help = False, callers_help
        self._unfinished: set[Future[Any]] = set()
        # The tasks that may be waiting for their results to be taken.
        self.depth = 0 if self._is_ours and self._threads == 1 else self._threads + 2
        # Whether tasks are pickled, and so cannot use this process's memory or files.
        self.are_remote = False
        if executor is not None:
            from concurrent.futures import ThreadPoolExecutor

            self.are_remote = not isinstance(executor, ThreadPoolExecutor)
        self._local: Workers | None = None
        self._dask = None if threads else _dask_client_of(executor)
        self._most, self._next_count = 1 << 62, 0.0
        self._follow_cluster()

    @property
    def here(self) -> "Workers":
        """The workers for tasks that need this process's memory."""
        if self.are_remote and self._local is None:
            self._local = Workers(self.local_threads)
        return self._local or self

    def _follow_cluster(self) -> None:
        """Two tasks for each of its threads hide the time that they travel."""
        if self._dask and time.monotonic() >= self._next_count:
            wanted = 2 * sum(self._dask.nthreads().values())
            self._threads = min(max(self._threads, wanted), self._most)
            self.depth, self._next_count = self._threads + 2, time.monotonic() + _RECOUNT_AFTER

    def limit(self, most: int | None) -> None:
        """From now on, keep to this many tasks at once."""
        if most is None:
            return
        if self._local:
            self._local.limit(most)
        self.local_threads, self._most = min(self.local_threads, most), min(self._most, most)
        if most < self._threads:
            self._threads, self.depth = most, 0 if self._is_ours and most == 1 else most + 2
            pool, self._pool = self._pool, None
            if pool and self._process == os.getpid():
                pool.finish()  # since its threads keep their buffers

    def count_caller_in(self) -> None:
        """For brief tasks whose results keep the caller busy too. Call it before any is started.

        With no core to spare, the caller and the threads would keep displacing each other.
        """
        self._caller_works = default_threads() <= self._threads <= _MOST_WITH_THE_CALLER

    def start(self, task: Task[T], *, is_slight: bool = False) -> Task[T]:
        """Set `task` going, and return what waits for its result.

        A slight one takes less time than making a pool of threads would.
        """
        if self._executor is not None:
            self._follow_cluster()
            future = self._executor.submit(with_warnings, task)
            self._unfinished.add(future)
            future.add_done_callback(self._unfinished.discard)
            return partial(warned_result, future.result)
        if not self.depth or (is_slight and self._pool is None):
            return task
        pool = self._pool
        if pool is None or self._process != os.getpid():  # a fork leaves threads behind
            from dnafmt.execution.thread_pool import ThreadPool

            pool = self._pool = ThreadPool(
                self._threads, caller_works=self._caller_works, callers_help=self._callers_help
            )
            self._process = os.getpid()
        return pool.start(task)

    def map(self, tasks: Iterable[Task[T]], *, slow_start: bool = False) -> Iterator[T]:
        """Results in order. A slow start runs ahead only as far as results have been taken.

        An error in making a task is raised in its turn, after the results before it.
        """
        pending: deque[Task[T]] = deque()
        depth, tasks = 0 if slow_start else self.depth, iter(tasks)
        while True:
            try:
                task = next(tasks)
            except StopIteration:
                break
            except Exception as error:
                pending.append(partial(_raise, error))
                break
            pending.append(self.start(task) if depth else task)
            depth = min(depth, self.depth)  # which making the task may have lowered
            while len(pending) > depth:
                yield pending.popleft()()
                depth = min(depth + 1, self.depth)
        while pending:
            yield pending.popleft()()

    def close(self) -> None:
        """Drop the tasks that have not begun, and wait for those that use this process."""
        if self._process != os.getpid():
            return
        if self._local:
            self._local.close()
        if self._pool:
            self._pool.close()
        for future in self._unfinished.copy():
            if not future.cancel() and not self.are_remote:
                future.exception()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def _dask_client_of(executor: "Executor | None") -> Any:
    client = getattr(executor, "_client", None)
    return client if hasattr(client, "nthreads") else None


def with_warnings(task: Task[T]) -> tuple[T, list[str]]:
    """Run a task, and return its warnings with its result, since the user is not there."""
    with held_warnings() as messages:
        return task(), messages


def warned_result(wait: Task[tuple[T, list[str]]]) -> T:
    """Wait for what `with_warnings` returns. Issue the warnings here, and return the result."""
    result, messages = wait()
    while messages:
        warn(messages.pop(0))
    return result


def _raise(error: Exception) -> NoReturn:
    raise error


class Ring:
    """Buffers handed out in turn. One comes round again only after its task's result is used."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._buffers = workers, deque([memoryview(b"")] * (workers.depth + 1))

    def take(self, size: int) -> memoryview:
        if len(self._buffers) != self._workers.depth + 1:  # any that are in use outlive the ring
            self._buffers = deque([memoryview(b"")] * (self._workers.depth + 1))
        self._buffers.rotate()
        if len(self._buffers[0]) < size:
            self._buffers[0] = allocate(size)
        return self._buffers[0][:size]
