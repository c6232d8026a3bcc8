"""What `profile`, `codec` and `backend` may be, for the command's help."""

from dnafmt.codecs.registry import selectable_names
from dnafmt.execution.backends import BACKENDS
from dnafmt.writing import PROFILES

CODECS = selectable_names()

__all__ = ["BACKENDS", "CODECS", "PROFILES"]
