"""The names that a file system can hold, and how a message quotes one."""

MOST_DEPTH = 256  # folders; Python's own tools run out of stack not far past this
LONGEST_PART, LONGEST_PATH = 255, 4095  # bytes, as on Linux
_LONGEST_NAME = 3072  # bytes, which leaves room for the folder that it is extracted into
_LONGEST_QUOTE = 80


def size_problem(name: str, longest: int = _LONGEST_NAME) -> str | None:
    """Why a file could not be given this relative path, if it is too deep or too long."""
    encoded = name.encode("utf-8", "surrogateescape")
    if encoded.count(b"/") > MOST_DEPTH:
        return f"it is over {MOST_DEPTH} folders deep"
    if len(encoded) > longest:
        return f"it is over {longest} bytes long"
    if max(map(len, encoded.split(b"/"))) > LONGEST_PART:
        return f"a part of it is over {LONGEST_PART} bytes long"
    return None


def abridged(name: str) -> str:
    """`name`, less its middle if it would not fit on a line."""
    half = _LONGEST_QUOTE // 2 - 2
    return name if len(name) <= _LONGEST_QUOTE else f"{name[:half]}...{name[-half:]}"
