"""Codec 15: backbones, paths and pieces (codecs.md). See also variant_blocks.py."""

from collections import defaultdict

from ..core.reader import divide_up, read_numbers, require
from ..core.simple_codecs import CODES_TO_LETTERS
from .variant_blocks import (
    ARRIVE,
    CASE,
    INSERT,
    SUBSTITUTE,
    WINDOW_SIZE,
    Path,
    VariantBlock,
    read_variant_blocks,
)

PAGE = 4096
COMPLEMENTS = bytes.maketrans(b"ACGTacgt", b"TGCAtgca")


def reverse_complement(letters: bytes) -> bytes:
    """Return the other strand, each base keeping its case."""
    return letters[::-1].translate(COMPLEMENTS)


class Backbone:
    """A family's bases, in pages of 4,096 letters, of which some may be missing."""

    def __init__(self) -> None:
        self.pages: dict[int, bytes] = {}
        self.end = 0

    def add(self, start: int, codes: bytes) -> None:
        """Add a segment, given as pack2 codes."""
        require(len(codes) >= 1, "a backbone's segment is empty")
        require(start % PAGE == 0 and start >= self.end, "a backbone's segment has a wrong start")
        self.end = start + len(codes)
        require(self.end <= 2**35, "a backbone is too large")
        for offset in range(0, len(codes), PAGE):
            letters = codes[offset : offset + PAGE].translate(CODES_TO_LETTERS)
            self.pages[(start + offset) // PAGE] = letters.ljust(PAGE, b"A")

    def copy(self, address: int, length: int) -> bytes:
        """Return the letters at so many ascending addresses."""
        if length == 0:
            return b""
        end = address + length
        if address < 0:
            require(end <= 0, "a copy goes from below 0 to 0")
            return reverse_complement(self.copy(-end, length))
        numbers = range(address // PAGE, divide_up(end, PAGE))
        require(all(n in self.pages for n in numbers), "a copy uses a missing part of a backbone")
        return b"".join(self.pages[n] for n in numbers)[address % PAGE :][:length]


class Family:
    """What one family's shared frames so far hold."""

    def __init__(self) -> None:
        self.pools: defaultdict[int, bytearray] = defaultdict(bytearray)  # by backbone block
        self.backbone = Backbone()
        self.variant_blocks: defaultdict[int, dict[int, VariantBlock]] = defaultdict(
            dict
        )  # by batch and window
        self.windows_covered: defaultdict[int, int] = defaultdict(int)  # by batch

    def add_variant_blocks(self, batch: int, start: int, length: int, body: bytes) -> None:
        """Add a shared frame of kind 4."""
        require(start >= self.windows_covered[batch], "a batch's frames are out of order")
        require(start + length <= 2**17, "a frame of variant blocks covers too high a window")
        self.windows_covered[batch] = start + length
        self.variant_blocks[batch] |= read_variant_blocks(body, start, length)

    def path(self, batch: int, window: int, number: int) -> Path:
        """Return the path that a piece names."""
        require(window in self.variant_blocks[batch], "a piece's variant block is missing")
        variant_block = self.variant_blocks[batch][window]
        require(0 <= number < len(variant_block), "a piece's path is not in its variant block")
        return variant_block[number]


def follow(path: Path, backbone: Backbone, count: int) -> bytes:
    """Return a path's first so many bases."""
    letters = bytearray()
    address = 0
    in_case = bytes.upper
    for variant in path:
        if len(letters) == count:
            break
        if variant.kind != ARRIVE:
            require(variant.address >= address, "a variant is before the current address")
            # A substituted base is read as the end of the copy, whose rule on signs it shares.
            length = variant.address - address + (variant.kind == SUBSTITUTE)
            if length > count - len(letters):
                break
            given = backbone.copy(address, length)
            if variant.kind == SUBSTITUTE:
                given = given[:-1] + letter(b"ACGT".index(given[-1]) ^ variant.detail)
            elif variant.kind == INSERT:
                given += letter(variant.detail)
            letters += in_case(given[: count - len(letters)])
        if variant.kind == CASE:
            in_case = bytes.lower if variant.detail else bytes.upper
        address = variant.exit()
    return bytes(letters + in_case(backbone.copy(address, count - len(letters))))


def letter(code: int) -> bytes:
    """Return the letter for a pack2 code."""
    return bytes([code]).translate(CODES_TO_LETTERS)


def paths(payload: bytes, n: int, families: defaultdict[int, Family]) -> bytes:
    """Decode codec 15 to letters."""
    numbers = read_numbers(payload)
    require(len(numbers) % 4 == 2, "a paths payload has the wrong count of numbers")
    family_number, batch, *runs = numbers
    require(0 <= family_number < 2**32 and 0 <= batch < 2**32, "no such family or batch can exist")
    family = families[family_number]
    piece_count = len(runs) // 4

    letters = bytearray()
    window = number = position = 0
    for piece in range(piece_count):
        form, step, number_step, size = runs[piece::piece_count]
        require(0 <= form <= 3, f"unknown form of piece {form}")
        count = size + WINDOW_SIZE if form <= 1 else size
        require(count >= 1, "a piece has no bases")
        require(len(letters) + count <= n, "a paths payload gives too many bases")
        if form <= 1:
            require(count <= 2**20, "a piece takes too many bases of a path")
            window += step
            number += number_step
            bases = follow(family.path(batch, window, number), family.backbone, count)
        else:
            require(number_step == 0, "a piece of the backbone has a number step")
            position += step
            require(position >= 0, "a piece's position is negative")
            bases = family.backbone.copy(position, count)
            position += count
        letters += reverse_complement(bases) if form % 2 else bases
    require(len(letters) == n, "a paths payload gives too few bases")
    return bytes(letters)
