"""The variant blocks of codec 15: lists of paths, each a list of variants (codecs.md)."""

from collections import defaultdict
from dataclasses import dataclass, field

from ..core.reader import FormatError, Reader, read_numbers, require
from .arithmetic import ShortNumberModel, Stream, Tree

# The steps. The first six are also the kinds of variant.
SUBSTITUTE, INSERT, SKIP, LEAVE, ARRIVE, CASE, COPY, END = range(8)

WINDOW_SIZE = 2**18


@dataclass(frozen=True)
class Variant:
    """One place where a path departs from the backbone."""

    kind: int
    address: int
    detail: int

    def exit(self) -> int:
        """Return the address after the variant's action."""
        if self.kind == SUBSTITUTE:
            return self.address + 1
        return self.address + self.detail if self.kind == SKIP else self.address


Path = list[Variant]
VariantBlock = list[Path]


@dataclass
class PathState:
    """What is remembered while one path is read."""

    address: int
    previous: int = END
    typical: int = 0
    case: int = 0
    parent: Path | None = None
    former: Path | None = None
    cursor: int = 0


@dataclass
class VariantBlockReader:
    """A variant block's stream, the paths so far, and the trees and models by their names."""

    stream: Stream
    variants_left: int
    paths: VariantBlock = field(default_factory=list)
    trees: defaultdict[tuple[object, ...], Tree] = field(default_factory=lambda: defaultdict(Tree))
    models: defaultdict[tuple[object, ...], ShortNumberModel] = field(
        default_factory=lambda: defaultdict(ShortNumberModel)
    )

    def symbol(self, bits: int, *tree: object) -> int:
        """Read a symbol from the named tree."""
        return self.trees[tree].read(self.stream, bits)

    def number(self, *model: object) -> int:
        """Read a short number from the named model."""
        return self.models[model].read(self.stream)

    def signed(self, *model: object) -> int:
        """Read a signed short number from the named model."""
        return self.models[model].read_signed(self.stream)

    def read_path(self, window: int) -> None:
        """Read steps up to a path's end, and add the path to the variant block."""
        path: Path = []
        state = PathState(WINDOW_SIZE * window)
        while (step := self.symbol(3, "step", state.previous, state.parent is not None)) != END:
            variants = self.copy_run(state) if step == COPY else [self.spell_out(state, step)]
            self.variants_left -= len(variants)
            require(self.variants_left >= 0, "a variant block has too many variants")
            path += variants
            state.address = path[-1].exit()
            require(abs(state.address) <= 2**35, "a variant's exit is out of range")
            state.previous = step
            if path[-1].kind == CASE:
                state.case = path[-1].detail
        self.paths.append(path)

    def copy_run(self, state: PathState) -> list[Variant]:
        """Read which run of an earlier path's variants comes next, and return it."""
        choice = self.symbol(2, "choice", state.previous == COPY)
        if choice == 1:
            state.parent, state.former = state.former, state.parent
        elif choice >= 2:
            back = 1 + self.number("parents")
            require(back <= len(self.paths), "a parent comes before the variant block's first path")
            state.parent, state.former = self.paths[-back], state.parent
        parent = state.parent
        if parent is None:
            raise FormatError("a run is copied with no parent")
        stays = choice == 0
        low = search(parent, state.cursor if stays else 0, state.address)
        start = low + self.signed("skip", stays)
        state.cursor = start + self.number("length", stays) + 1
        require(start >= 0 and state.cursor <= len(parent), "a run leaves its parent")
        return parent[start : state.cursor]

    def spell_out(self, state: PathState, kind: int) -> Variant:
        """Read a variant's detail, and then its gap."""
        detail = 0
        if kind in (SUBSTITUTE, INSERT):
            detail = self.symbol(2, "detail", kind)
        elif kind == SKIP:
            detail = self.signed("moves")
            require(-(2**20) <= detail < 2**20, "a skip is too long")
        elif kind == CASE:
            detail = self.symbol(2, "case", state.case)
        return Variant(kind, state.address + self.read_gap(state, kind, detail), detail)

    def read_gap(self, state: PathState, kind: int, detail: int) -> int:
        """Read how far a variant is from the exit of the one before."""
        if kind == SUBSTITUTE:
            model = min(state.typical // 10, 3) if state.previous in (SUBSTITUTE, COPY) else 4
            x = self.number("gap", model)
            gap = 3 * x + self.symbol(2, "phase", min((x.bit_length() + 1) // 2, 3))
            state.typical += gap.bit_length() - (state.typical >> 2)
            return gap
        if kind == ARRIVE:
            x = self.signed("far moves")
            return (256 * x) | self.number("gap", 15)
        if kind == CASE:
            return self.number("gap", 5 + detail % 2)
        if state.previous != INSERT:
            return self.number("gap", 7)
        return self.number("gap", 8 if kind == INSERT else 9)


def search(parent: Path, low: int, address: int) -> int:
    """Follow step 2 of a copy. The addresses need not rise, so only this very search will do."""
    high = len(parent)
    if low < high and parent[low].address >= address:
        return low
    while low < high:
        middle = (low + high) // 2
        if parent[middle].address < address:
            low = middle + 1
        else:
            high = middle
    return low


def read_variant_block(
    data: bytes, window: int, path_count: int, variant_count: int
) -> VariantBlock:
    """Decode one variant block's stream."""
    require(1 <= path_count <= variant_count <= 2**24, "a variant block's counts are out of range")
    reader = VariantBlockReader(Stream(data), variant_count)
    for _ in range(path_count):
        reader.read_path(window)
    require(reader.variants_left == 0, "a variant block has too few variants")
    reader.stream.finish()
    return reader.paths


def read_variant_blocks(data: bytes, start: int, length: int) -> dict[int, VariantBlock]:
    """Decode the body of a shared frame of kind 4, and return its variant blocks by window."""
    body = Reader(data, "a frame of variant blocks")
    numbers = read_numbers(body.take(body.u32()))
    require(len(numbers) % 4 == 0, "a variant block does not have four numbers")
    variant_blocks = {}
    before = -1
    for first in range(0, len(numbers), 4):
        place, path_count, variant_count, size = numbers[first : first + 4]
        require(before < place < length, "a variant block's window is out of order or out of range")
        require(size >= 0, "a variant block's stream has a negative size")
        window = start + place
        variant_blocks[window] = read_variant_block(
            body.take(size), window, path_count, variant_count
        )
        before = place
    body.finish()
    return variant_blocks
