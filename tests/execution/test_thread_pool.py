"""The pool gives each task's outcome to its owner, and leaves no thread behind."""

import gc
import threading
from functools import partial

import pytest

from dnafmt.execution.thread_pool import ThreadPool


def test_tasks_run_side_by_side_and_errors_reach_their_owners():
    pool, meeting = ThreadPool(3), threading.Barrier(3, timeout=60)
    met = [pool.start(meeting.wait) for _ in range(3)]
    failed, later = pool.start(partial(int, "x")), pool.start(partial(int, "7"))
    assert sorted(result() for result in met) == [0, 1, 2]
    with pytest.raises(ValueError, match="invalid literal"):
        failed()
    assert later() == 7
    pool.close()


def test_closing_waits_for_the_running_task_and_drops_the_rest():
    pool, has_begun = ThreadPool(1), threading.Event()
    running = pool.start(lambda: has_begun.set() or pool._is_closed.wait(60))
    waiting = pool.start(int)
    has_begun.wait(60)
    pool.close()
    assert running()
    with pytest.raises(RuntimeError, match="dropped"):
        waiting()


def test_threads_end_with_a_pool_that_was_never_closed():
    pool = ThreadPool(1)
    thread = pool.start(threading.current_thread)()
    del pool
    gc.collect()
    thread.join(60)
    assert not thread.is_alive()


def test_a_caller_that_works_is_one_of_the_threads():
    pool, meeting = ThreadPool(2, caller_works=True), threading.Barrier(2, timeout=60)

    def meet():
        meeting.wait()
        return threading.current_thread()

    met = [pool.start(meet) for _ in range(2)]
    assert {result() for result in met} == {threading.current_thread(), *pool._threads}
    pool.close()


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_working_caller_gets_an_interruption_at_once_and_an_error_in_its_turn(error):
    pool = ThreadPool(2, caller_works=True)
    has_begun, may_end = threading.Event(), threading.Event()

    def fail():
        raise error

    first = pool.start(lambda: has_begun.set() or may_end.wait(60))
    has_begun.wait(60)
    second, third = pool.start(fail), pool.start(may_end.set)
    if error is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            first()
        assert not may_end.is_set()
    third()
    assert first()
    with pytest.raises(error):
        second()
    pool.close()
