"""Run a dnafmt command, and work out how long it would take if each thread had a core.

Every thread has a clock that advances only with its own CPU time. A task begins when it has been
handed over and its pool has a thread free, and whoever needs its result waits until it has ended.
So the result does not depend on how many cores there really are.

    python -m tools.benchmark.critical_path REPORT.json compress reads.fq -t 16
"""

import heapq
import json
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from dnafmt.execution.thread_pool import ThreadPool

T = TypeVar("T")


class Timings(NamedTuple):
    """Seconds of CPU time."""

    total: float
    calling_thread: float
    longest_chain: float  # one task, or all those of a pool of one thread
    critical_path: float
    untraced: float  # on other threads, but in no task

    def serial_share(self, threads: int) -> float:
        """The largest share that one thread must do, or that would explain the critical path.

        Even work that divides perfectly has a path of 1 / `threads`; Amdahl's law takes that out.
        """
        of_path = (self.critical_path - self.total / threads) / (1 - 1 / threads)
        return (max(self.calling_thread, self.longest_chain, of_path) + self.untraced) / self.total


class _Clock(threading.local):
    def __init__(self, read: Callable[[], float]) -> None:
        self.read, self.in_tasks = read, 0.0
        self.lead = 0.0  # over the thread's CPU time

    def now(self) -> float:
        return self.read() + self.lead

    def move_to(self, moment: float) -> None:
        self.lead = moment - self.read()


class Tracer:
    """Follows the tasks of the pools that `traced_pool` makes."""

    def __init__(self, thread_time: Callable[[], float] = time.thread_time) -> None:
        self._clock, self._lock = _Clock(thread_time), threading.Lock()
        self._in_tasks = self._longest_chain = 0.0

    def timings(self, total: float) -> Timings:
        """Call it on the calling thread, with the CPU time of the whole process."""
        own = self._clock.read() - self._clock.in_tasks
        untraced = max(total - own - self._in_tasks, 0)
        return Timings(total, own, self._longest_chain, self._clock.now(), untraced)

    def traced_pool(self) -> type[ThreadPool]:
        tracer, clock = self, self._clock

        class TracedPool(ThreadPool):
            def __init__(self, size: int, **options: bool) -> None:
                super().__init__(size, **options)
                self._free_at, self._is_chain, self._chain = [0.0] * size, size == 1, 0.0

            def start(self, task: Callable[[], T]) -> Callable[[], T]:
                times, tasks = [clock.now()], [task]
                result = super().start(lambda: self._run(tasks.pop(), times))

                def wait() -> T:
                    try:
                        return result()
                    finally:
                        clock.move_to(max(clock.now(), times[-1]))

                return wait

            def _run(self, task: Callable[[], T], times: list[float]) -> T:
                """Add the task's end to `times`. A caller may run it, for want of a core."""
                before, started, nested = clock.now(), clock.read(), clock.in_tasks
                with tracer._lock:
                    taken = [heapq.heappop(self._free_at)] if self._free_at else []
                clock.move_to(max(times + taken))
                try:
                    return task()
                finally:
                    times.append(clock.now())
                    spent = clock.read() - started - (clock.in_tasks - nested)
                    clock.in_tasks += spent
                    with tracer._lock:
                        if taken:
                            heapq.heappush(self._free_at, times[-1])
                        self._chain = self._chain * self._is_chain + spent
                        tracer._in_tasks += spent
                        tracer._longest_chain = max(tracer._longest_chain, self._chain)
                    clock.move_to(before)

        return TracedPool


def main() -> None:
    report = sys.argv.pop(1)
    tracer = Tracer()
    pools: Any = sys.modules[ThreadPool.__module__]
    pools.ThreadPool = tracer.traced_pool()
    from dnafmt import cli

    if status := cli.main():
        sys.exit(status)
    Path(report).write_text(json.dumps(tracer.timings(time.process_time())))


if __name__ == "__main__":
    main()
