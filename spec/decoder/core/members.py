"""Members' names (section 3.3)."""

from collections.abc import Collection

from .reader import require


def check_name(stored: bytes, others: Collection[bytes]) -> None:
    """Refuse what cannot be a member's name, beside those of the others."""
    require(len(stored) <= 4096, "a member's name is too long")
    name = stored.decode("utf-8", "surrogateescape")
    require(
        all(part not in ("", ".", "..") for part in name.split("/")),
        "a member's name is not a plain relative path",
    )
    require(
        "\\" not in name and "\0" not in name and name[1:2] != ":",
        "a member's name has a forbidden character",
    )
    require(stored not in others, "two members have the same name")
    require(
        not any(stored.startswith(m + b"/") or m.startswith(stored + b"/") for m in others),
        "a member's name is the folder of another",
    )


def read_names(data: bytes, count: int) -> list[bytes]:
    """Read a list of so many names."""
    *names, after_last = data.split(b"\0")
    require(len(names) == count and not after_last, "a list of names has the wrong length")
    return names
