"""The command's profile when none is given, and the warning for an append that it suits ill.

The library does not warn, since a program that makes warnings errors would stop working.
"""

import posixpath
from typing import TYPE_CHECKING

from dnafmt.errors import warn

if TYPE_CHECKING:
    from dnafmt.writing.old_archive import OldArchive


class _Default(str):
    """It equals "fast", yet shows that nobody chose it."""

    __slots__ = ()


DEFAULT_PROFILE: str = _Default("fast")


def warn_of_weaker_append(old: "OldArchive | None", profile: str, codec: str | None) -> None:
    if old and isinstance(profile, _Default) and codec is None and old.is_stronger_than_fast:
        # Only the last part, since `replace` appends to a copy in a temporary folder.
        name = posixpath.basename(old.source.name.replace("\\", "/"))
        warn(
            f"{name}: no profile was given, so what is added uses fast and shares nothing with "
            "the rest, which is compressed harder; give --profile small or max, "
            "or fast if you mean it"
        )
