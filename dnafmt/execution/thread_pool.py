"""Threads that run tasks in turn.

The standard library's pool imports `logging`, which takes a tenth of a short command's time.
"""

import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class _Job(Generic[T]):
    def __init__(self, task: Callable[[], T]) -> None:
        self._task, self._unfinished = task, threading.Lock()
        self._error: BaseException | None = None
        self._unfinished.acquire()
        self._claim = threading.Lock()  # whoever takes it runs the task

    @property
    def is_done(self) -> bool:
        return not self._unfinished.locked()

    def run(self, *, is_wanted: bool) -> None:
        if not self._claim.acquire(blocking=False):
            return
        try:
            if not is_wanted:
                raise RuntimeError("the task was dropped when its threads were stopped")
            self._value = self._task()
        except BaseException as error:
            self._error = error
        del self._task  # which may hold a chunk's memory
        self._unfinished.release()

    def run_here(self) -> None:
        """On a caller's thread, where an interruption is the caller's and not the task's."""
        self.run(is_wanted=True)
        if self._error and not isinstance(self._error, Exception):
            raise self._error

    def result_without_queueing(self) -> T:
        """Run it here, unless a thread has begun it."""
        self.run_here()
        return self.result()

    def result(self) -> T:
        with self._unfinished:
            if self._error:
                raise self._error
            return self._value


class ThreadPool:
    """A thread is started for each task until there are `size`. They end when the pool does.

    With `caller_works`, the caller counts as one of them, and runs tasks when it would be waiting.
    With `callers_help`, each runs its own task if no thread has, so none waits behind another's.
    """

    def __init__(
        self, size: int, *, caller_works: bool = False, callers_help: bool = False
    ) -> None:
        self._size, self._threads = size - caller_works, list[threading.Thread]()
        self._caller_works, self._callers_help = caller_works, callers_help
        self._jobs: SimpleQueue[_Job[Any] | None] = SimpleQueue()
        self._is_closed = threading.Event()
        self._stop = weakref.finalize(self, self._jobs.put, None)

    def start(self, task: Callable[[], T]) -> Callable[[], T]:
        """Return what waits for the task's result."""
        if self._is_closed.is_set():
            raise RuntimeError("the threads have been stopped")
        job = _Job(task)
        self._jobs.put(job)
        if len(self._threads) < self._size:
            self._add_thread()
        if self._caller_works:
            return partial(self._work_until_done, job)
        return job.result_without_queueing if self._callers_help else job.result

    def _add_thread(self) -> None:
        thread = threading.Thread(None, _work, "dnafmt", (self._jobs, self._is_closed), daemon=True)
        try:
            thread.start()
        except RuntimeError:  # the system allows no more
            self._size = len(self._threads)
            self._caller_works |= not self._threads
        else:
            self._threads.append(thread)

    def _work_until_done(self, job: _Job[T]) -> T:
        with suppress(Empty):
            while not (job.is_done or self._is_closed.is_set()):
                if waiting := self._jobs.get_nowait():
                    waiting.run_here()
                else:  # the pool has just been closed, and this tells its threads
                    self._jobs.put(None)
        return job.result()

    def close(self) -> None:
        """Drop the tasks that have not begun, and wait for the others."""
        self._is_closed.set()
        self.finish()

    def finish(self) -> None:
        """Let the threads run the tasks that they have been given, and wait for them to end."""
        self._stop()
        for thread in self._threads:
            thread.join()


def _work(jobs: "SimpleQueue[_Job[Any] | None]", is_closed: threading.Event) -> None:
    while job := jobs.get():
        job.run(is_wanted=not is_closed.is_set())
        del job  # or its result would be kept while the thread waits
    jobs.put(None)  # for the next thread
