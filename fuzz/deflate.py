"""The targets for the parser of gzip files, and for the recipes that write them again."""

import io
import random
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

from isal import igzip

from dnafmt import DamagedError
from dnafmt.codecs.deflate import recipes, splitter
from dnafmt.codecs.deflate.models.presets import MODELS
from dnafmt.codecs.deflate.prediction import predict
from dnafmt.codecs.deflate.recipe_format import PREDICTED_FORM, RecipeOutline, pack_body, pack_head
from dnafmt.codecs.deflate.steps import WriterRun, pack_steps
from dnafmt.codecs.deflate.tokens import padded
from fuzz.mutators import SEPARATOR

_MOST_TEXT = 1 << 18


def gzip_file(data: bytes) -> None:
    """The first byte sets the size of pieces. The rest is tried as a file, and as a member's body.

    The parser must give what zlib gives, and refuse what zlib refuses.
    """
    piece_size, body = 256 << (data[0] % 10 if data else 0), data[1:]
    with suppress(DamagedError):
        _round_trip(body, piece_size)
    inflater, head = zlib.decompressobj(-15), b"\x1f\x8b\x08" + bytes(7)
    try:
        text = inflater.decompress(body, _MOST_TEXT)
    except zlib.error:
        try:
            _round_trip(head + body + bytes(8), piece_size)
        except DamagedError as error:
            if "checksum" in str(error):
                raise AssertionError("the parser got to the end of what zlib refuses") from error
        return
    if inflater.eof:
        sums = struct.pack("<II", zlib.crc32(text), len(text))
        member = head + body[: len(body) - len(inflater.unused_data)] + sums
        assert _round_trip(member, piece_size) == text


def _round_trip(file: bytes, piece_size: int) -> bytes:
    """The file's text, or as much as there is time for."""
    text, restored = b"", b""
    for piece in splitter.split(io.BytesIO(file).read, piece_size):
        try:
            recipe = recipes.make_recipe(piece)
            has_margins = any(recipes.outline_of(recipe)[2:])
            restored += recipes.restore(recipe, piece.text if has_margins else piece.own_text)
        except DamagedError as error:
            raise AssertionError("a sound piece has no sound recipe") from error
        text += piece.own_text
        if len(text) > _MOST_TEXT:
            assert file.startswith(restored)
            return text
    assert restored == file
    return text


def gzip_seeds() -> Iterator[bytes]:
    for number, file in enumerate(_files()):
        yield from (bytes([number]) + file, bytes([number + 3]) + file[10:])


def recipe(data: bytes) -> None:
    """The pieces are an outline, the steps, their given bytes, the corrections, and the text.

    They are packed here, since mutations of the packed forms would seldom get past the coders.
    """
    with suppress(DamagedError):
        outline = recipes.outline_of(data)
        recipes.restore(data, bytes(sum(outline[1:])))
    head, listed, given, words, text = [*data.split(SEPARATOR), *[b""] * 4][:5]
    size, before, after = struct.unpack_from("<3H", head + bytes(6))
    corrections = memoryview(bytearray(4 * (len(words) // 2))).cast("I")
    for index in range(len(corrections)):
        change, rank = words[2 * index : 2 * index + 2]
        corrections[index] = change and (rank << 10) * (change > 1) | change
    outline = RecipeOutline(size, max(len(text) - before - after, 0), before, after)
    packed = pack_head(PREDICTED_FORM, outline) + pack_body(listed, given, corrections)
    with suppress(DamagedError):
        restored = recipes.restore(packed, text)
        assert len(restored) == size


def recipe_seeds() -> Iterator[bytes]:
    """Pieces of each file, and each of them again under another model."""
    rng = random.Random(1)
    for file in _files():
        for piece in splitter.split(io.BytesIO(file).read, 500):
            steps, corrections = predict(piece, padded(piece.text))
            head = struct.pack("<3H", len(piece.data), piece.before, piece.after)
            words = bytes(part & 0xFF for word in corrections for part in (word, word >> 10))
            other = rng.randrange(len(MODELS))
            changed = [s._replace(model=other) if isinstance(s, WriterRun) else s for s in steps]
            for each in (steps, changed):
                yield SEPARATOR.join((head, *pack_steps(each), words, piece.text))
            yield recipes.make_recipe(piece)


def _files() -> Iterator[bytes]:
    rng = random.Random(0)
    lines = [bytes(rng.choices(b"ACGT", k=rng.randrange(9, 40))) for _ in range(12)]
    text = b"\n".join(rng.choices(lines, k=30)) + b"N" * 600 + rng.randbytes(30)
    for level in (0, 1, 6):
        yield zlib.compress(text, level, 31)
    yield igzip.compress(text, 2, mtime=0)
    for strategy in (zlib.Z_FIXED, zlib.Z_RLE):
        writer = zlib.compressobj(9, zlib.DEFLATED, 31, 1, strategy)
        flushed = writer.compress(text[:300]) + writer.flush(zlib.Z_SYNC_FLUSH)
        yield flushed + writer.compress(text[300:]) + writer.flush()
    yield zlib.compress(text[:99], 6, 31) + bytes(3) + zlib.compress(b"", 6, 31) + b"more"
