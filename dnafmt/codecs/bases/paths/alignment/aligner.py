"""The writer's backbone, with the table of seeds that finds relatives in it."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.bases.pack2 import first_bases
from dnafmt.codecs.bases.paths.alignment import seed_and_extend, seed_search, seeds
from dnafmt.codecs.bases.paths.alignment.strand_and_case import (
    add_case,
    main_window,
    reverse_complement,
)
from dnafmt.codecs.bases.paths.sketches import sample_backbone
from dnafmt.codecs.bases.paths.variants import LONGEST_PATH, MOST_BACKBONE, NOWHERE, STRIP
from dnafmt.codecs.stage import Bases

_LEAST_GAIN, _RELATIVES_GAIN = 150, 1200  # bits: for the shortest records, and for the others
# Many records shorter than this are not worth a piece each.
_SHORT_RECORD, _MANY_RECORDS = 500, 256
_SLACK = 16  # bytes, which whole words may spill into
_MOST_MISSED = 1 << 19  # bases in no path, beside half of all so far, at which a draft is given up
_DRAFTED_PATH_SIZE = 400  # in memory, beside its variants


class AlignedPath(NamedTuple):
    length: int
    is_reversed: bool
    window: int
    variants: memoryview  # valid until the next path is asked for


# Paths found ahead of their turn: by position and address, each with the address to go on from.
Draft = Mapping[tuple[int, int], tuple[AlignedPath, int]]


class Backbone(NamedTuple):
    """An aligner's own memory, for kernels that search it or add to it."""

    packed: memoryview
    settings: "array[int]"
    table: memoryview


class Aligner:
    """Aligns chunks with a growing backbone. Once its table is full, that holds fewer seeds."""

    def __init__(self, backbone_memory: int, table_memory: int) -> None:
        self.capacity = min(4 * backbone_memory, MOST_BACKBONE)
        self._most_slots = 1 << (table_memory // 8).bit_length() >> 1
        self._backbone = self._table = memoryview(b"")
        self._settings, self._batch = array("q", [0] * 4), bytearray(8 * seeds.BATCH_SIZE)

    @property
    def size(self) -> int:
        return self._settings[seed_search.SIZE]

    def packed(self, start: int, end: int) -> bytes:
        """Copy the backbone from `start`, a multiple of 4, with the rest of the last byte as A."""
        return first_bases(self._backbone[start // 4 :], end - start)

    @property
    def backbone(self) -> memoryview:
        """The packed backbone. Other threads may read it, since what paths use never changes."""
        return self._backbone

    def sketch(self) -> bytes:
        return sample_backbone(self._backbone, self.size)

    def adopt(self, start: int, end: int, packed: Buffer) -> None:
        """Take these bases of an existing backbone, in order, before any path is asked for."""
        self._make_room(end)
        self._backbone[start // 4 :][: len(packed)] = packed
        self._settings[seed_search.SIZE] = end

    def drop_table(self) -> None:
        """Free the table's memory. It is made again when it is next needed."""
        self._table = memoryview(b"")

    def add_contigs(self, packed: Buffer, count: int) -> None:
        """Add `count` bases, whose seeds are not entered yet."""
        self.drop_table()
        start = self.size + -self.size % 4
        self.adopt(
            self.size - self.size % 4, start, self.packed(self.size - self.size % 4, self.size)
        )
        self.adopt(start, start + count, memoryview(packed)[: -(-count // 4)])

    def with_room(self, room: int) -> Backbone:
        """The backbone and its table, with room for new bases. Valid until the next call."""
        self._prepare(room)
        return Backbone(self._backbone, self._settings, self._table)

    def end_strip(self) -> None:
        """Fill the last strip up with A, as a reader will, so that a backbone block can begin."""
        start, end = self.size - self.size % 4, self.size + -self.size % STRIP
        last = self.packed(start, self.size)
        self.adopt(start, end, last.ljust((end - start) // 4, b"\0"))

    def paths_of(self, bases: Bases, settled: int, draft: Draft) -> Iterator[AlignedPath]:
        """Align a chunk's bases, add the new ones to the backbone, and yield their paths.

        Reads may match only the first `settled` bases: the open backbone block's codec does better.
        A path of the `draft` is taken wherever one begins at the right position and address.
        """
        finder = _PathFinder(self.with_room(bases.size), bases, self._batch)
        for at, end in finder.records(settled):
            address = NOWHERE
            while at < end:
                path, address = draft.get((at, address)) or finder.next_path(at, end, address)
                yield path
                at += path.length

    def draft(self, bases: Bases, settled: int) -> Draft:
        """Find those paths of a chunk that need no new bases, and change nothing.

        Several threads may do so at once, while the backbone is not added to. The draft takes about
        as much memory as the packed bases at most, and ends early if they are mostly new.
        """
        finder = _PathFinder(Backbone(self._backbone, self._settings[:], self._table), bases, None)
        draft, room, missed = {}, len(bases.data), 0
        for at, end in finder.records(settled):
            address = NOWHERE
            while at < end:
                path, following = finder.next_path(at, end, address)
                if path.variants:
                    kept = memoryview(bytes(path.variants)).cast("q")
                    draft[at, address] = path._replace(variants=kept), following
                    room -= kept.nbytes + _DRAFTED_PATH_SIZE
                else:
                    missed += path.length
                at, address = at + path.length, following
                if room < 0 or missed > _MOST_MISSED + at // 2:
                    return draft
        return draft

    def _prepare(self, count: int) -> None:
        """Grow the backbone and the table of seeds, for up to `count` new bases."""
        self._make_room(self.size + count)
        wanted = (self.size + count) // seeds.BASES_PER_SEED
        most_slots = max(self._most_slots, seeds.SMALLEST_TABLE)
        slots = min(max(2 << wanted.bit_length(), seeds.SMALLEST_TABLE), most_slots)
        sparseness = min((wanted // most_slots).bit_length(), seeds.SPARSEST)
        is_too_small = len(self._table) < min(max(wanted, 1), slots)
        if is_too_small or sparseness > self._settings[seed_search.SPARSENESS]:
            del self._table  # before its successor is filled
            self._table = allocate(8 * slots).cast("q")
            seeds.index_backbone(self._backbone, 0, self.size, sparseness, self._table, self._batch)
            self._settings[seed_search.SPARSENESS] = sparseness

    def _make_room(self, bases: int) -> None:
        size = (bases + STRIP) // 4 + _SLACK
        if size > len(self._backbone):
            # Untouched memory is free, but copying needs both: so the last step is the longest.
            full = (self.capacity + STRIP) // 4 + _SLACK
            larger = allocate(2 * size if 16 * size < full else max(size, full))
            larger[: len(self._backbone)] = self._backbone
            self._backbone = larger


class _PathFinder:
    """Finds one chunk's paths, on one thread. With no `batch` for new seeds, it adds no bases."""

    def __init__(self, backbone: Backbone, bases: Bases, batch: bytearray | None) -> None:
        self._backbone, self._bases, self._may_add = backbone, bases, batch is not None
        self._batch, self._edges = batch or bytearray(), memoryview(bases.lowercase).cast("I")
        longest = min(bases.size, LONGEST_PATH) + _SLACK
        self._variants = scratch("variants", 8 * 3 * longest).cast("q")

    def records(self, settled: int) -> Iterator[tuple[int, int]]:
        """Yield the start and end of each stretch that is aligned alone, with its settings made."""
        bases, settings = self._bases, self._backbone.settings
        starts = memoryview(bases.record_starts).cast("I")
        are_short = len(starts) > max(_MANY_RECORDS, bases.size // _SHORT_RECORD)
        if bases.are_reads or are_short:
            settings[seed_search.REACH], bounds = settled, [0, bases.size]
        else:
            settings[seed_search.REACH], bounds = MOST_BACKBONE, [0, *starts, bases.size]
        for at, end in pairwise(bounds):
            typical = (end - at) // (len(starts) + 1) if len(bounds) == 2 else end - at
            settings[seed_search.LEAST_GAIN] = min(max(typical, _LEAST_GAIN), _RELATIVES_GAIN)
            yield at, end

    def next_path(self, at: int, end: int, address: int) -> tuple[AlignedPath, int]:
        """Align the chunk from `at`. Return its next path, and the address to go on from.

        The path has no variants if it needs new bases that may not be added.
        """
        settings, query = self._backbone.settings, self._bases.data
        size = settings[seed_search.SIZE]
        stop, address, variants = self._align(query, at, end, address, may_stop=True)
        length = stop - at
        window = main_window(variants, length) if variants else 0
        is_reversed = window < 0
        if is_reversed:  # only paths that were found in the same direction have the same variants
            settings[seed_search.SIZE] = size
            other_strand = scratch("other strand", LONGEST_PATH // 4 + _SLACK)
            reverse_complement(query, at, stop, other_strand)
            start = NOWHERE if address == NOWHERE else -address
            *_, variants = self._align(other_strand, 0, length, start, may_stop=False)
            window = main_window(variants, length) if variants else 0
        if variants and self._edges:
            variants = self._with_case(variants, at, stop, is_reversed=is_reversed)
        return AlignedPath(length, is_reversed, max(window, ~window), variants), address

    def _align(
        self, query: Buffer, at: int, end: int, address: int, *, may_stop: bool
    ) -> tuple[int, int, memoryview]:
        memory = *self._backbone, self._batch, self._variants
        stop, address, count = seed_and_extend.align(
            query, at, end, address, may_stop, self._may_add, *memory
        )
        return stop, address, self._variants[:count]

    def _with_case(
        self, variants: memoryview, start: int, end: int, *, is_reversed: bool
    ) -> memoryview:
        edges = self._edges
        met = edges[bisect_right(edges, start) & ~1 : bisect_left(edges, end) + 1 & ~1]
        cased = scratch("cased variants", 8 * (len(variants) + len(met))).cast("q")
        return cased[: add_case(variants, met, start, end, is_reversed, cased)]
