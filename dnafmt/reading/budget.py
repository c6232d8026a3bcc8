"""Keep decoding within a memory cap, by using fewer threads and keeping less.

A pipe does not say beforehand what it holds, so each chunk is weighed as it comes.
"""

from collections import Counter
from heapq import nlargest
from operator import sub
from typing import NamedTuple, Self

from dnafmt.cache import BASES_PER_BYTE, CacheBudget
from dnafmt.codecs import registry
from dnafmt.codecs.shared_data import Shared, SharedKind
from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.index import Index
from dnafmt.errors import MemoryCapError, OptionError
from dnafmt.execution import system_limits
from dnafmt.execution.workers import Workers
from dnafmt.reading.chunk_columns import room_for_columns
from dnafmt.tracks.model import Content, Kind

_PROCESS = 30 * 10**6  # Python and its libraries, with one thread
_PER_THREAD = 6 * 10**6  # what the buffers of each further one are rounded up by
_PER_MEMBER, _PER_CHUNK, _PER_SHARED_FRAME = 650, 200, 700  # in an index
_PER_RULE = 48  # of a grammar
_WAITING_CHUNKS = 3  # beside one for each thread
# By the bytes of a recipe's text: what awaits it, its piece and its text, and the work on them.
_AWAITING_A_RECIPE, _PER_PIECE, _TO_RESTORE = 2, 2, 5
_SLIGHT = 1 << 16  # bytes of text, whose needs are within the rounding


class ReadBudget(NamedTuple):
    """`room` is the bytes that there are for decoding, or None for no limit.

    With no `cap` from the user, what does not fit is tried all the same, on one thread.
    """

    room: int | None = None
    cap: int | None = None
    passes: int = 1  # that decode one archive at once, and share its backbone

    @classmethod
    def of(cls, cap: "int | Self | None") -> Self:
        """The budget for a cap in bytes, or with None for the system's limit."""
        if isinstance(cap, cls):
            return cap
        if cap is not None and (not isinstance(cap, int) or cap < 1):
            raise OptionError(f"the memory cap must be an integer from 1 up, got {cap!r}")
        limit = system_limits.usable_memory() if cap is None else cap
        return cls(None if limit is None else limit - _PROCESS, cap)

    def less(self, size: int) -> Self:
        return self if self.room is None else self._replace(room=self.room - size)

    def require(self, has_room: bool, name: str) -> None:
        if self.cap is not None and not has_room:
            raise MemoryCapError(
                f"{name}: the memory cap of {self.cap:,} bytes has no room to decode it; "
                "raise --memory (memory=)"
            )

    def one_of(self, count: int) -> Self:
        """One of `count` equal shares."""
        return self if self.room is None else self._replace(room=self.room // count)

    def for_passes(self, count: int) -> Self:
        return self._replace(passes=max(self.passes, count))

    def new_shared(self) -> Shared:
        """Shared data with no frames yet, for a reader that makes no lookups."""
        return Shared(CacheBudget(self.room))


def memory_of_index(index: Index) -> int:
    rows = _PER_CHUNK * index.table.chunk_count + _PER_SHARED_FRAME * len(index.shared_rows)
    return rows + _PER_MEMBER * len(index.members)


class MemoryNeeds:
    """The most memory that the chunks seen so far take to decode."""

    def __init__(self, shared: Shared) -> None:
        self._shared, self._frames_seen = shared, 0
        self._bases = Counter[int | None]()  # by family, or under None for a pool
        self._grammars = self._backbones = self._cache = self._mates = 0
        self._for_codec = self._for_tracks = self._waiting = 0
        self._awaiting = self._per_piece = 0

    def add_recipe(self, text_size: int) -> None:
        """The same threads restore originals from the text."""
        self._awaiting = max(self._awaiting, _AWAITING_A_RECIPE * text_size)
        self._per_piece = max(self._per_piece, _PER_PIECE * text_size)
        self._for_codec = max(self._for_codec, _TO_RESTORE * text_size)

    def add(self, head: ChunkHead, *, as_columns: bool = False) -> None:
        if self._frames_seen < len(self._shared.entries):
            self._add_shared()
        shape = head.shape
        result = room_for_columns(shape) if as_columns else shape.text_size
        self._waiting = max(self._waiting, result + head.tracks[-1].byte_starts[-1])
        if shape.text_size <= _SLIGHT:
            return
        tracks = 8 * shape.section_count + shape.letter_count * shape.content.has_reads
        if as_columns and shape.content != Content.FASTQ:
            tracks += shape.text_size  # which is made to be hashed
        for kind, codec_id, starts, _ in head.tracks:
            codec = registry.by_id(codec_id)
            if kind != Kind.TEXT and codec.name != "pack2":  # those need no buffer of their own
                tracks += starts[-1]
            largest = max(map(sub, starts[1:], starts))
            self._for_codec = max(self._for_codec, codec.decoding_memory(largest))
        self._for_tracks = max(self._for_tracks, tracks)

    @property
    def of_each_thread(self) -> int:
        return _PER_THREAD + self._for_codec + self._for_tracks + self._waiting + self._per_piece

    def of(self, threads: int) -> int:
        waiting = _WAITING_CHUNKS * (self._waiting + self._per_piece) + self._mates
        waiting *= threads > 1
        return self._kept + threads * self.of_each_thread - _PER_THREAD + waiting

    @property
    def _kept(self) -> int:
        return self._grammars + self._backbones + self._cache + self._awaiting

    def threads_within(self, room: int, passes: int = 1) -> int:
        """The threads that each of so many passes may have, or 0 if not even one fits."""
        room = self._kept + (room - self._kept) // passes
        several = (room - self.of(2)) // self.of_each_thread + 2
        return several if several > 1 else int(self.of(1) <= room)

    def _add_shared(self) -> None:
        for entry in self._shared.entries[self._frames_seen :]:
            self._frames_seen += 1
            if entry.kind == SharedKind.GRAMMAR:
                self._grammars += _PER_RULE * entry.length
            elif entry.kind == SharedKind.VARIANT_BLOCKS:
                self._cache = self._shared.caches.variants.capacity
            elif entry.kind in (SharedKind.READ_NAMES, SharedKind.READ_PLACES):
                self._mates = self._shared.caches.mates.capacity
            elif entry.kind in (SharedKind.POOL, SharedKind.BACKBONE):
                self._bases[None if entry.kind == SharedKind.POOL else entry.family] += entry.length
                for_segment = registry.by_id(entry.codec_id).decoding_memory(entry.length)
                self._for_codec = max(self._for_codec, for_segment)
        in_use = sum(nlargest(2, self._bases.values()))  # where one family ends and another begins
        kept = min(self._bases.total(), self._shared.caches.backbone_bases)
        self._backbones = max(in_use, kept) // BASES_PER_BYTE


class Throttle:
    """Lowers the number of threads as far as each chunk requires, before it is given to them."""

    def __init__(self, budget: ReadBudget, workers: Workers, shared: Shared, name: str) -> None:
        self._budget, self._workers, self._name = budget, workers, name
        self._needs = MemoryNeeds(shared)
        has_limit = budget.room is not None or system_limits.address_space() is not None
        # The system's limits are not those of workers elsewhere.
        self._is_needed = budget.cap is not None if workers.are_remote else has_limit

    def admit(self, head: ChunkHead, *, as_columns: bool = False) -> None:
        if self._is_needed:
            self._needs.add(head, as_columns=as_columns)
            self._limit()

    def admit_recipe(self, text_size: int) -> None:
        if self._is_needed:
            self._needs.add_recipe(text_size)
            self._limit()

    def _limit(self) -> None:
        needs, (room, _, passes) = self._needs, self._budget
        self._workers.limit(system_limits.threads_within_address_space(needs.of_each_thread))
        if room is None:
            return
        threads = needs.threads_within(room, passes)
        self._budget.require(threads > 0, self._name)
        self._workers.limit(max(threads, 1))
