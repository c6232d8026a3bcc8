"""The anchors of bases that are stored as paths, for little more than a scan of their backbone."""

import threading
from array import array
from weakref import WeakKeyDictionary

from dnafmt.buffers import allocate, scratch
from dnafmt.codecs.bases.paths.family import Family
from dnafmt.codecs.bases.paths.paths_codec import Pieces
from dnafmt.codecs.bases.paths.variants import WINDOW, WINDOW_BITS
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.codecs.shared_data import ProcessLocks
from dnafmt.codecs.toolkit.packing import unpack
from dnafmt.search import path_stretches
from dnafmt.search.anchors import Scanner, anchors_of
from dnafmt.search.path_stretches import CELL_BITS, MAY_HAVE_ANCHOR, UNSCANNED

_CELLS_OF_A_WINDOW = WINDOW >> CELL_BITS
_FEWEST_SLOT_BITS, _MOST_SLOT_BITS, _BASES_PER_SLOT_BITS = 16, 24, 4


class _FamilyNotes:
    """What a search has learnt of one family. A hash is one word, so threads need no lock."""

    def __init__(self, size: int) -> None:
        self.window_count = -(-size >> WINDOW_BITS)
        self.cells = allocate(self.window_count * _CELLS_OF_A_WINDOW)
        bits = max(size.bit_length() - _BASES_PER_SLOT_BITS, _FEWEST_SLOT_BITS)
        self.barren = allocate(8 << min(bits, _MOST_SLOT_BITS)).cast("q")
        self.lock = ProcessLocks()


class FamilyScan:
    """Its notes on a family last as long as the archive keeps that family decoded."""

    def __init__(self, scanner: Scanner) -> None:
        self._scanner, self._lock = scanner, threading.Lock()
        self._notes = WeakKeyDictionary[Family, _FamilyNotes]()

    def anchors(self, block: OpenBlock, bases: range) -> tuple[memoryview, int]:
        """The anchors of the pieces that hold these bases, and the base from which they count.

        They are valid until this thread's next scan.
        """
        assert isinstance(block, Pieces)
        family, batch, origin, pieces = block.covering(bases)
        assert isinstance(family, Family)  # since only a writer has any other
        with self._lock:
            notes = self._notes.get(family) or _FamilyNotes(family.size)
            self._notes[family] = notes
        table, paths, length = array("q"), [], 0
        for piece in pieces:
            paths.append(path := family.variants_of(batch, piece))
            table.extend((piece.length, piece.is_reversed, memoryview(path).nbytes // 8))
            length += piece.length
        variants, reach = b"".join(paths), self._scanner.reach
        most = len(variants) // 8 + (length >> CELL_BITS) + 2 * len(pieces)  # of any kind of row
        stretches = _numbers("stretches", path_stretches.STRETCH_SIZE * most)
        spelt = _numbers("spelt stretches", path_stretches.SPELT_SIZE * most)
        clusters = _numbers("clusters", path_stretches.CLUSTER_SIZE * most)
        letters = scratch("spelt letters", length)
        while True:
            backbone, _, ready = family.decoded()
            wanted = bytearray(notes.window_count)
            known = backbone, ready, notes.cells, notes.barren
            size, count, noted = path_stretches.spell_stretches(
                table, variants, reach, *known, wanted, stretches, letters, spelt, clusters
            )
            if size >= 0:
                break
            self._scan_windows(family, notes, [n for n, mark in enumerate(wanted) if mark])
        anchors = anchors_of(self._scanner, letters[:size])
        places = spelt[:count], reach, clusters[:noted], notes.barren
        return anchors[: path_stretches.place_anchors(anchors, *places)], origin

    def _scan_windows(self, family: Family, notes: _FamilyNotes, windows: list[int]) -> None:
        """Threads that need the same windows share them out, and only then wait for each other."""
        for waits in (False, True):
            for window in windows:
                if notes.lock(window).acquire(waits):
                    try:
                        self._scan_window(family, notes, window)
                    finally:
                        notes.lock(window).release()

    def _scan_window(self, family: Family, notes: _FamilyNotes, window: int) -> None:
        own = notes.cells[window * _CELLS_OF_A_WINDOW :][:_CELLS_OF_A_WINDOW]
        if own[0] != UNSCANNED:
            return
        origin, cells = window * WINDOW, bytearray([MAY_HAVE_ANCHOR]) * len(own)
        for span in family.decode_within(range(origin, origin + WINDOW)):
            letters = scratch("backbone letters", len(span))
            unpack(family.decoded()[0][span.start // 4 :], letters)
            anchors, reach = anchors_of(self._scanner, letters), self._scanner.reach
            path_stretches.mark_cells(
                anchors, span.start - origin, span.stop - origin, reach, cells
            )
        own[:] = cells  # only now, since other threads read them without the lock


def _numbers(purpose: str, count: int) -> memoryview:
    return scratch(purpose, 8 * count).cast("q")
