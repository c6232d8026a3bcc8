"""Region strings, as htslib reads them: `name`, `name:from`, `name:from-to`, `{name}:from-to`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from dnafmt.errors import RegionError, quoted

_NUMBER = r"\d[\d,]{0,30}(?:\.\d{0,30})?(?:[eE]\+?\d\d?|[kKmMgG])?"
_RANGE = re.compile(rf"\s*\+?(?P<first>{_NUMBER})?(?:-\s*(?P<last>{_NUMBER})?)?", re.ASCII)
_SUFFIXES = {"k": "e3", "m": "e6", "g": "e9"}


class Region(NamedTuple):
    """A range of a record, 0-based and half-open. With no end, it reaches the record's end."""

    name: str
    start: int = 0
    end: int | None = None


def parse_region(text: str, is_name: Callable[[str], bool], may_be_empty: bool = False) -> Region:
    """Names may hold colons, so the names that exist decide where one ends.

    To pysam, but not to samtools, chr1:5-4 is an empty region.
    """
    if text.startswith("{") and not is_name(text):
        name, brace, rest = text[1:].rpartition("}")
        if not brace or rest[:1] not in ("", ":"):
            raise RegionError(f"region {quoted(text)}: expected {{name}} or {{name}}:from-to")
        return _with_range(text, name, rest[1:], may_be_empty)
    name, colon, rest = text.rpartition(":")
    if not colon:
        return Region(text)
    has_range = bool(_RANGE.fullmatch(rest))
    if is_name(text):
        if has_range and is_name(name):
            raise RegionError(
                f"region {quoted(text)} is ambiguous: write {{{text}}} for the record of that "
                f"name, or {{{name}}}:{rest} for part of {quoted(name)}"
            )
        return Region(text)
    if not has_range and not is_name(name):
        return Region(text)  # whoever looks it up will say that it is unknown
    return _with_range(text, name, rest, may_be_empty)


def _with_range(text: str, name: str, range_: str, may_be_empty: bool) -> Region:
    match = _RANGE.fullmatch(range_)
    if not match:
        raise RegionError(
            f"region {quoted(text)}: expected a range such as 1001-2000, got {quoted(range_)}"
        )
    first, last = (_number(digits) if digits else None for digits in match.group("first", "last"))
    if "-" in range_ and (first == 0 or first is last is None):
        return Region(name, -1, last)  # samtools gives no bases for it, and pysam an error
    if may_be_empty and first and last == first - 1:
        return Region(name, last, last)
    start, end = (first or 1) - 1, last or None
    if end is not None and start >= end:
        raise RegionError(f"region {quoted(text)} ends before it starts")
    return Region(name, start, end)


def _number(text: str) -> int:
    text = text.replace(",", "").lower()
    mantissa, _, exponent = (text[:-1] + _SUFFIXES.get(text[-1], text[-1])).partition("e")
    whole, _, fraction = mantissa.partition(".")
    scaled: int = int(whole + fraction) * 10 ** int(exponent or 0) // 10 ** len(fraction)
    return scaled
