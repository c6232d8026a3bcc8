"""Decide whether a `.gz` file is worth keeping as text and recipes; and if so, plan and check that.

Nothing can be taken back from an archive, so the file is gone through twice. The first pass makes
the recipes, which is most of the work, and they wait in a spool for the second.
"""

import hashlib
import pickle
import posixpath
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from dnafmt.buffers import Buffer
from dnafmt.codecs.deflate import splitter
from dnafmt.codecs.deflate.piece import GzipPiece
from dnafmt.codecs.stage import Task
from dnafmt.container.recipe_frames import FileEnd, FileStart, Recipe
from dnafmt.errors import DamagedError, warn
from dnafmt.execution.workers import Workers
from dnafmt.reading.reassembly import Event, RecipeError, reassemble
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.formats.adapters import PIECE_SIZE, PieceStream, damaged
from dnafmt.storage.formats.compressed import SIGNATURE_SIZE
from dnafmt.storage.formats.gzip_headers import BGZF_HEADER
from dnafmt.storage.spool import RollingSpool
from dnafmt.tracks.content import SAMPLE_SIZE, sniff
from dnafmt.tracks.model import Content
from dnafmt.writing.originals.recipe_tasks import Cost, unweighed, weigh
from dnafmt.writing.plan import Encoded
from dnafmt.writing.settings import Settings

# What is not a local file is judged by so much of its start, which waits in a spool too.
MOST_TRIED = 1 << 26
_DEAR_SHARE, _DEAR_BYTES = 0.1, 1 << 12  # of recipes, beside a BAM
_EMPTY_MEMBER_END = bytes(8)  # its checksum and its size


class GzipFile:
    """Call `try_out`. Then take the file `again` from its start, and `keep` it or store that.

    A BAM is there because its reads were asked for, so it is just kept.
    """

    def __init__(
        self, opened: Source | Stream, settings: Settings, workers: Workers, *, is_bam: bool = False
    ) -> None:
        self._opened, self._profile, self._workers = opened, settings.profile, workers
        self._is_bam = is_bam
        self._is_local = isinstance(opened, Source) and not opened.is_remote
        self._piece_size = min(settings.piece_size, splitter.PIECE_SIZE)
        self._spool = RollingSpool(settings.cap)
        self._recipes: deque[Callable[[], bytes]] = deque()
        self._start: deque[Callable[[], bytes]] = deque()  # of what cannot be read twice
        self._content: Content | None = None
        self._cost, self._size_kept = Cost(), 0

    def try_out(self, stream: Stream, on_piece: Callable[[], object]) -> bool:
        """Say whether text and recipes are worth it."""

        def read(size: int) -> bytes:
            data = bytes(stream.read(size))
            if not self._is_local:
                self._start.append(self._spool.keep(data))
            return data

        def tasks() -> Iterator[Task[tuple[Recipe, Cost]]]:
            size = 0
            for piece in self._pieces(read):
                yield self._task(piece)
                if (size := size + len(piece.data)) >= MOST_TRIED and not self._is_local:
                    return

        for recipe, cost in self._workers.map(tasks()):
            self._recipes.append(self._spool.keep(pickle.dumps(recipe)))
            self._cost = self._cost.plus(cost)
            on_piece()
        return self._cost.is_worth_it

    def bytes_done(self, stream: Stream) -> int:
        """For progress. `stream` is the one that was tried out."""
        return (stream.position + self._size_kept) // 2 if self._is_local else stream.position

    def again(self, stream: Stream) -> Source | Stream:
        """The whole file, of which `stream` has given some."""
        if self._is_local:
            return self._opened
        start = (self._start.popleft()() for _ in range(len(self._start)))
        rest = iter(lambda: bytes(stream.read(PIECE_SIZE)), b"")
        return PieceStream(stream.name, chain(start, rest))

    def start(self, member: str | None, own_name: str) -> FileStart:
        """A member's file has the usual name if that is its own, or if it was given no other."""
        if self._is_bam:
            return FileStart(posixpath.basename(member) if member else own_name)
        is_usual = member and posixpath.basename(member) in (own_name, own_name.removesuffix(".gz"))
        return FileStart("" if is_usual else own_name)

    def keep(
        self, stream: Stream, add: Callable[[Encoded], object], *, is_strict: bool = False
    ) -> None:
        """Give `add` all that follows the `start`, and meanwhile restore it as a reader will.

        If it `is_strict`, BGZF that lacks its last block is an error.
        """
        events = chain([FileStart("")], self._events(stream, add, is_strict))
        try:
            deque(reassemble(events, self._workers), maxlen=0)
        except RecipeError as error:
            raise DamagedError(
                f"{stream.name}: it failed its check, since {error}. If it has not changed "
                "meanwhile, that is a bug in dnafmt: please report it, and use --raw (raw=True)"
            ) from None
        if self._is_bam:
            if self._cost.recipes > _DEAR_SHARE * stream.position + _DEAR_BYTES:
                warn(
                    f"{stream.name}: it was compressed in a way that is dear to record, so "
                    f"--exact (exact=True) adds {self._cost.recipes:,} bytes"
                )
        elif not self._cost.is_worth_it:
            warn(
                f"{stream.name}: its later part was compressed in a way that is dear to record, "
                "so it may take more room than with --raw (raw=True)"
            )

    def _events(
        self, stream: Stream, add: Callable[[Encoded], object], is_strict: bool
    ) -> Iterator[Event]:
        """The text and the entries, in the order in which a reader meets them."""
        md5, waiting = hashlib.md5(usedforsecurity=False), deque[tuple[int, Recipe]]()

        def read(size: int) -> bytes:
            md5.update(data := bytes(stream.read(size)))
            self._size_kept += len(data)
            return data

        offset = 0
        pieces = _watched(self._pieces(read), stream.name, is_strict)
        for text, recipe in self._with_recipes(pieces):
            add(Encoded(None, [text], [recipe]))
            yield text
            offset += len(text)
            waiting.append((offset + recipe.after, recipe))
            while waiting and waiting[0][0] <= offset:
                yield waiting.popleft()[1]
        yield from (recipe for _, recipe in waiting)
        add(Encoded(None, (), [end := FileEnd(stream.position, md5.digest())]))
        yield end

    def _with_recipes(self, pieces: Iterator[GzipPiece]) -> Iterator[tuple[Buffer, Recipe]]:
        while self._recipes and (piece := next(pieces, None)):
            yield piece.own_text, pickle.loads(self._recipes.popleft()())
        texts: deque[Buffer] = deque()

        def tasks() -> Iterator[Task[tuple[Recipe, Cost]]]:
            for piece in pieces:
                texts.append(piece.own_text)
                yield self._task(piece)

        for recipe, cost in self._workers.map(tasks()):
            self._cost = self._cost.plus(cost)
            yield texts.popleft(), recipe

    def _pieces(self, read: Callable[[int], bytes]) -> Iterator[GzipPiece]:
        try:
            yield from splitter.split(read, self._piece_size)
        except DamagedError as error:
            raise damaged(self._opened.name, "gzip", error) from None

    def _task(self, piece: GzipPiece) -> Task[tuple[Recipe, Cost]]:
        if self._is_bam:
            return partial(unweighed, piece)
        if piece.text and self._content is None:
            self._content = sniff(piece.text[:SAMPLE_SIZE])
        return partial(weigh, piece, self._content or Content.OPAQUE, self._profile)


def _watched(pieces: Iterator[GzipPiece], name: str, is_strict: bool) -> Iterator[GzipPiece]:
    """Such a file comes back as it is, but its owner may not know that it is faulty."""
    start, end, trailing = b"", b"", 0
    for piece in pieces:
        start, end = start or piece.data[:SIGNATURE_SIZE], (end + piece.data[-8:])[-8:]
        trailing += piece.trailing
        yield piece
    if trailing:
        warn(
            f"{name}: the gzip data is followed by {trailing:,} other bytes, which are kept, but "
            "are no part of its text"
        )
    elif BGZF_HEADER.match(start) and end != _EMPTY_MEMBER_END:
        doubt = (
            f"{name}: it may be cut short, since BGZF ends with an empty block and this does not"
        )
        if is_strict:
            raise DamagedError(f"{doubt}; to store it all the same, give --lenient (lenient=True)")
        warn(doubt)
