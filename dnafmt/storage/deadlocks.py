"""Tell whether waiting for another thread would be waiting for ever.

Python has no way to ask what a thread waits for, so that is read from its stack.
"""

import sys
import threading
import time
from types import FrameType

PATIENCE = 60.0  # seconds


class DeadlockWatch:
    """For a thread that waits, and asks from time to time."""

    def __init__(self) -> None:
        self._wait: FrameType | None = None
        self._since = 0.0

    def is_stuck(self, other: threading.Thread) -> bool:
        if other is threading.current_thread() or not other.is_alive():
            return True
        top = sys._current_frames().get(other.ident or 0)
        if top is None or _module_of(top) != "threading":
            return False
        if {id(thing) for thing in _awaited(top)} & {id(thing) for thing in _own_work()}:
            return True
        # Nothing says who is to fill a queue or set an event, so such a wait is given time.
        if top is not self._wait:
            self._wait, self._since = top, time.monotonic()
        is_at_work = any(_module_of(frame).startswith("dnafmt.") for frame in _stack(top))
        return not is_at_work and time.monotonic() - self._since > PATIENCE


def _awaited(top: FrameType) -> list[object]:
    """The threads and futures that a stack is waiting for."""
    awaited: list[object] = []
    for frame in _stack(top):
        if _module_of(frame) in ("threading", "concurrent.futures._base"):
            if frame.f_code.co_name in ("join", "result", "exception"):
                awaited.append(frame.f_locals.get("self"))
            elif (
                frame.f_code.co_name == "wait"
                and frame.f_locals.get("return_when") == "ALL_COMPLETED"
            ):
                awaited += frame.f_locals["fs"]
    return awaited


def _own_work() -> list[object]:
    """This thread, and the future that it is working on for a pool."""
    items = [
        frame.f_locals.get("self")
        for frame in _stack(sys._getframe())
        if _module_of(frame) == "concurrent.futures.thread"
    ]
    futures = (getattr(item, "future", None) for item in items)
    return [threading.current_thread(), *filter(None, futures)]


def _stack(top: FrameType) -> list[FrameType]:
    from traceback import walk_stack

    return [frame for frame, _line in walk_stack(top)]


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
