"""The bytes of a recipe. They are few, since a small file may have little else to pay for."""

from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.deflate.corrections import pack_corrections, parse_corrections
from dnafmt.codecs.deflate.piece import MOST_AFTER, MOST_BEFORE, MOST_DATA, MOST_TEXT
from dnafmt.codecs.deflate.steps import MOST_STEPS, DeflateStep, parse_steps
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.errors import DamagedError
from dnafmt.native.bytewise import get_varint

STORED_FORM, PREDICTED_FORM = range(2)
_MOST_LISTED = 32 * MOST_STEPS
_ZSTD = Zstd(12)


class RecipeOutline(NamedTuple):
    size: int  # of the bytes that it gives
    text_size: int  # of the text that they inflate to
    before: int  # the margins of further text that it needs
    after: int


def pack_head(form: int, outline: RecipeOutline) -> bytes:
    return _varints(form, *outline)


def parse_head(recipe: Buffer) -> tuple[int, RecipeOutline, memoryview]:
    """The form, the outline, and the body that follows them."""
    limits = PREDICTED_FORM, MOST_DATA, MOST_TEXT, MOST_BEFORE, MOST_AFTER
    (form, *sizes), body = _take_varints(memoryview(recipe), *limits)
    return form, RecipeOutline(*sizes), body


def pack_body(listed: bytes, given: bytes, corrections: memoryview) -> bytes:
    """The body of the predicted form, from what `pack_steps` gives."""
    packed = min(listed + given, bytes(_ZSTD.encode(listed + given)), key=len)
    sizes = _varints(len(corrections), len(listed), len(given), len(packed))
    return sizes + packed + pack_corrections(corrections)


def parse_body(body: memoryview, outline: RecipeOutline) -> tuple[list[DeflateStep], memoryview]:
    """The steps, and a correction for each token."""
    limits = outline.text_size, _MOST_LISTED, MOST_DATA, _MOST_LISTED + MOST_DATA
    (tokens, listed, given, packed), body = _take_varints(body, *limits)
    if packed > len(body):
        raise DamagedError("a recipe is cut short")
    unpacked = body[:packed]
    if packed != listed + given:
        unpacked = allocate(listed + given)
        _ZSTD.decode(body[:packed], unpacked)
    corrections = allocate(4 * tokens).cast("I")
    parse_corrections(body[packed:], corrections)
    return parse_steps(unpacked[:listed], unpacked[listed:]), corrections


def _varints(*values: int) -> bytes:
    out = bytearray()
    for value in values:
        while value >= 0x80:
            out.append(value & 0x7F | 0x80)
            value >>= 7
        out.append(value)
    return bytes(out)


def _take_varints(data: memoryview, *limits: int) -> tuple[list[int], memoryview]:
    values, at = [], 0
    for limit in limits:
        try:
            value, at = get_varint(data, at)
        except DamagedError:
            raise DamagedError("a recipe is cut short, or has a malformed size") from None
        if value > limit:
            raise DamagedError("a recipe is outside the format's limits")
        values.append(value)
    return values, data[at:]
