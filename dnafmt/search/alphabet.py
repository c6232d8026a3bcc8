"""The letters of a query, and the stored letters that each of them matches."""

from dnafmt.errors import OptionError, quoted

# In the order of their sets of bases, which have a bit each for A, C, G and T.
IUPAC = "ACMGRSVTWYHKDBN"
_NO_BASE = 16

# For `bytes.translate`. A stored letter matches if its set has no bit that the query's lacks.
BASE_SETS = bytes(
    IUPAC.find(chr(byte).replace("U", "T")) + 1 or _NO_BASE for byte in bytes(range(256)).upper()
)
_ONLY_IN_PROTEINS = frozenset("EFILPQ")


def base_sets(letters: str) -> bytes:
    return letters.encode("latin-1").translate(BASE_SETS)


def checked_query(text: str, label: str) -> str:
    """The query in uppercase, with T for U and no white space. Raises OptionError if not DNA."""
    if not isinstance(text, str):
        raise TypeError(f"{label} must be a string of bases, got {quoted(text)}")
    letters = "".join(text.split()).upper().replace("U", "T")
    if not letters:
        raise OptionError(f"{label} is empty")
    others = set(letters).difference(IUPAC)
    if others & _ONLY_IN_PROTEINS and letters.rstrip("*").isalpha():
        raise OptionError(f"{label} looks like protein, and only DNA or RNA can be searched for")
    if others:
        at = min(map(letters.index, others))
        raise OptionError(
            f"{label} has {quoted(letters[at])} at position {at + 1:,}, "
            "which is neither a base nor an IUPAC letter"
        )
    return letters


def known_bases(letters: str) -> int:
    return len(letters) - letters.count("N")
