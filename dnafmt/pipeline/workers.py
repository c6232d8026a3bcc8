"""Where chunks are coded: on a pool of threads, or on the calling thread."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Self, TypeVar

from dnafmt.buffers import allocate, keep_freed_blocks
from dnafmt.errors import OptionError

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
Task = Callable[[], T]

_MOST_DEFAULT_THREADS = 16  # past this, storage and the GIL are the limit


def default_threads() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_DEFAULT_THREADS)


class Workers:
    def __init__(self, threads: int | None) -> None:
        if threads is not None and threads < 1:
            raise OptionError(f"threads must be at least 1, got {threads}")
        keep_freed_blocks()
        self._threads = threads or default_threads()
        self._pool: Executor | None = None
        self._process = os.getpid()
        # The tasks that may be waiting for their results to be taken.
        self.depth = self._threads + 2 if self._threads > 1 else 0

    def start(self, task: Task[T]) -> Task[T]:
        """Set `task` going, and return what waits for its result."""
        if self._threads == 1:
            return task
        if self._pool is None or self._process != os.getpid():  # a fork leaves threads behind
            from concurrent.futures import ThreadPoolExecutor

            self._pool, self._process = ThreadPoolExecutor(self._threads, "dnafmt"), os.getpid()
        return self._pool.submit(task).result

    def map(self, tasks: Iterable[Task[T]], *, slow_start: bool = False) -> Iterator[T]:
        """Results in order. A slow start runs ahead only as far as results have been taken.

        An error in making a task is raised in its turn, after the results before it.
        """
        pending: deque[Task[T]] = deque()
        depth = 0 if slow_start else self.depth
        try:
            for task in _errors_as_tasks(tasks):
                pending.append(self.start(task) if depth else task)
                if len(pending) > depth:
                    yield pending.popleft()()
                    depth = min(depth + 1, self.depth)
            while pending:
                yield pending.popleft()()
        finally:
            pending.clear()

    def close(self) -> None:
        if self._pool and self._process == os.getpid():
            self._pool.shutdown(cancel_futures=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def _errors_as_tasks(tasks: Iterable[Task[T]]) -> Iterator[Task[T]]:
    try:
        yield from tasks
    except Exception as error:
        yield partial(_raise, error)


def _raise(error: Exception) -> T:  # type: ignore[type-var]
    raise error


class Ring:
    """Buffers handed out in turn. One comes round again only after its task's result is used."""

    def __init__(self, workers: Workers) -> None:
        self._buffers = deque([memoryview(b"")] * (workers.depth + 1))

    def take(self, size: int) -> memoryview:
        self._buffers.rotate()
        if len(self._buffers[0]) < size:
            self._buffers[0] = allocate(size)
        return self._buffers[0][:size]
