"""The benchmark's tracer finds the serial share of made-up work, on clocks that tasks advance."""

import threading
from functools import partial

import pytest

from tools.benchmark.critical_path import Tracer


class Work(threading.local):
    seconds = 0.0

    def spend(self, seconds):
        self.seconds += seconds


@pytest.mark.parametrize("options", [{}, {"callers_help": True}])
@pytest.mark.parametrize(
    ("size", "tasks", "at_once", "path", "share"),
    [
        (16, [1] * 160, 160, 10, 0.00625),  # only the longest task cannot be divided
        (1, [1] * 160, 160, 160, 1),  # one thread's, though not the caller's
        (16, [1] * 160, 1, 160, 1),  # each is awaited before the next begins
        (16, [80] + [1] * 80, 81, 80, 0.5),
    ],
)
def test_sequential_work_counts_wherever_it_runs(size, tasks, at_once, path, share, options):
    work = Work()
    tracer = Tracer(lambda: work.seconds)
    pool = tracer.traced_pool()(size, **options)
    for at in range(0, len(tasks), at_once):
        for result in [pool.start(partial(work.spend, s)) for s in tasks[at : at + at_once]]:
            result()
    pool.close()
    timings = tracer.timings(sum(tasks))
    assert (timings.calling_thread, timings.critical_path, timings.untraced) == (0, path, 0)
    assert timings.serial_share(16) == pytest.approx(share)


def test_the_callers_own_work_and_unknown_threads_are_serial():
    work = Work()
    tracer = Tracer(lambda: work.seconds)
    pool = tracer.traced_pool()(16)
    results = [pool.start(partial(work.spend, 5)) for _ in range(14)]
    work.spend(20)
    for result in results:
        result()
    pool.close()
    assert tracer.timings(100) == (100, 20, 5, 20, 10)
    assert tracer.timings(100).serial_share(16) == pytest.approx(0.3)
