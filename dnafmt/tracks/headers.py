"""Names within headers, and both as text."""

from dnafmt.buffers import Buffer
from dnafmt.tracks.kernels.header_names import extract_names


def names_of(headers: Buffer) -> list[bytes]:
    """The first word of each LF-terminated header."""
    names = bytearray(len(headers))
    return bytes(names[: extract_names(headers, names)]).split(b"\n")[:-1]


def as_text(raw: bytes) -> str:
    """UTF-8 if it is valid, and otherwise Latin-1, which everything is."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def spellings(name: str) -> list[bytes]:
    """The stored names that `name` stands for."""
    found = []
    try:
        found.append(name.encode("utf-8", "surrogateescape"))  # as Python passes on arguments
        if not name.isascii() and as_text(latin := name.encode("latin-1")) == name:
            found.append(latin)
    except UnicodeEncodeError:
        pass
    return found
