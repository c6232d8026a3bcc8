"""Keep a forked child from tidying up its parent's connections.

A client's objects say goodbye to their server when they are collected, and its files send what
they hold. A child would do so on the parent's socket, at the latest when it exits.
"""

import ctypes
import os
import weakref

_spared: weakref.WeakSet[object] = weakref.WeakSet()


def spare_in_children(holder: object) -> None:
    """No child collects `holder`, nor therefore what it refers to."""
    _spared.add(holder)


def _make_immortal() -> None:
    for holder in _spared:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(holder))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_make_immortal)
