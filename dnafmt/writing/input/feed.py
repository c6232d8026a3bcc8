"""Turn an input into members of a plan, undoing any packing by the quickest route it allows."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.container.attributes import Catalogue
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.errors import OptionError, UnsupportedError, located, warn
from dnafmt.execution.workers import Workers
from dnafmt.parity import parity_of
from dnafmt.storage.attributes import TOP, UNKNOWN, Attributes
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.formats.adapters import PackedFile, PieceStream, TrackedSource, name_within
from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect
from dnafmt.storage.formats.gzip_headers import BGZF_HEADER
from dnafmt.storage.formats.packings import (
    BAM,
    DNX,
    SEVEN_ZIP,
    TAR,
    TWO_BIT,
    ZIP,
    Packing,
)
from dnafmt.storage.places import as_source
from dnafmt.writing.input.member_claims import Claims
from dnafmt.writing.input.unpacking import Item, Unpacking
from dnafmt.writing.plan import Encoded
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Settings

if TYPE_CHECKING:
    from dnafmt.container.recipe_frames import Entry

_MOST_LAYERS = 8  # an archive can be made to hold itself
_WORTH_A_THREAD = 1 << 19  # compressed bytes
_LEAST_TO_READ_AHEAD = 4  # threads. With fewer, encoding is the limit
_SKIPPED_AT_ONCE = 1 << 16


class Feed:
    """Each member that an input holds goes to `add`, and its attributes to `catalogue`.

    Exact `unpacking` needs the `work`: the settings and the workers that recipes are made with.
    """

    def __init__(
        self,
        add: Callable[[Encoded], object],
        catalogue: Catalogue,
        unpacking: Unpacking,
        threads: int,
        meter: ProgressMeter | None = None,
        work: tuple[Settings, Workers] | None = None,
    ) -> None:
        self._work = work if unpacking.is_exact else None
        self._add, self._catalogue, self._unpacking = add, catalogue, unpacking
        self._threads, self._meter, self._claims = threads, meter or ProgressMeter(), Claims()
        self._unpacked: dict[Item, str] = {}  # files that are being read, and their members' names

    def copy(self, item: Item) -> None:
        if not item.depth:
            self._meter.begin_input(item.opened.size if isinstance(item.opened, Source) else 0)
        packing = self._unpacking.to_undo(item)
        if packing is None:
            self._copy_as_it_is(item)
        elif item.depth == _MOST_LAYERS:
            raise UnsupportedError(
                f"{item.opened.name}: it is packed over {_MOST_LAYERS} layers deep, "
                "which is the limit; extract it first"
            )
        elif packing == BAM:
            self._copy_bam(item)
        elif self._work:
            self._copy_exactly(item, packing, *self._work)
        elif packing in (SEVEN_ZIP, ZIP, TWO_BIT, DNX):
            with ExitStack() as cleanup:  # these are read by an index
                source = as_source(item.opened)
                if source is not item.opened:
                    cleanup.enter_context(source)
                self._copy_indexed(item, packing, source)
        else:
            with _streamed(item.opened) as stream:
                self._copy_streamed(item, packing, stream)
        item.opened.check_unchanged()
        if (name := self._unpacked.pop(item, None)) is not None:
            self._catalogue.file_sizes[name] = _whole_size(item.opened)

    def _copy_as_it_is(self, item: Item) -> None:
        opened = item.opened
        if isinstance(opened, Stream):
            self._follow(item, lambda: opened.position)
        if self._unpacking.is_exact and item.packing and item.name is None:
            self._catalogue.own_name = item.own_name
        self._add_member(item, opened)

    def _copy_exactly(
        self, item: Item, packing: Packing, settings: Settings, workers: Workers
    ) -> None:
        from dnafmt.writing.originals.gzip_file import GzipFile

        file, inner_packing = GzipFile(item.opened, settings, workers), item.inner_packing
        with _streamed(item.opened) as stream:
            self._follow(item, lambda: file.bytes_done(stream))
            is_worth_it = file.try_out(stream, lambda: self._meter.note_text(0))
            whole = file.again(stream)
            if is_worth_it:
                text = item.inside(packing, whole)
                text.packing, text.recipes = inner_packing, [file.start(text.name, item.own_name)]
                self._add_member(text, ())
                with whole.stream() as again:
                    file.keep(again, self._add)
            else:
                self._follow(item, lambda: stream.position)
                item.opened = whole
                self._copy_as_it_is(item)

    def _copy_bam(self, item: Item) -> None:
        """Its member keeps its name, since it comes back as a BAM."""
        with _streamed(item.opened) as stream:
            self._follow(item, lambda: stream.position)
            if not item.is_gzip:
                self._add_member(item.bam_text(stream), stream)
            elif self._work:
                from dnafmt.writing.originals.gzip_file import GzipFile

                text, (settings, workers) = item.bam_text(stream), self._work
                file = GzipFile(item.opened, settings, workers, is_bam=True)
                text.recipes = [file.start(item.name, item.own_name)]
                self._add_member(text, ())
                file.keep(stream, self._add, is_strict=not self._unpacking.forgives_bam)
            else:
                with self._decompressed(stream, item.opened) as text_stream:
                    self._add_member(item.bam_text(text_stream), text_stream)

    def _copy_streamed(self, item: Item, packing: Packing, stream: Stream) -> None:
        self._follow(item, lambda: stream.position)
        if packing == TAR:
            from dnafmt.storage.formats.tar import tar_entries

            self._copy_entries(item, TAR, tar_entries(stream))
        else:
            with self._decompressed(stream, item.opened) as text:
                self.copy(item.inside(packing, text))

    def _decompressed(self, stream: Stream, opened: Source | Stream) -> Stream:
        start, lenient = stream.peek(SIGNATURE_SIZE), self._unpacking.is_lenient
        format_ = detect(start)
        assert format_
        if BGZF_HEADER.match(start) and self._threads > 1:
            from dnafmt.storage.formats.bgzf import BgzfStream

            return BgzfStream(stream, format_, self._threads, lenient=lenient)
        text = DecompressedStream(stream, format_, lenient=lenient)
        # A thread that waits on a pipe could not be stopped.
        is_large_file = isinstance(opened, Source) and opened.size >= _WORTH_A_THREAD
        if is_large_file and self._threads >= _LEAST_TO_READ_AHEAD:
            from dnafmt.writing.input.read_ahead import ReadAhead

            return ReadAhead(text)
        return text

    def _copy_indexed(self, item: Item, packing: Packing, source: Source) -> None:
        tracked = TrackedSource(source)
        self._follow(item, lambda: tracked.bytes_read)
        if packing == SEVEN_ZIP:
            self._copy_7z(item, tracked)
        elif packing == DNX:
            self._copy_dnx(item, tracked)
        elif packing == ZIP:
            from dnafmt.storage.formats.zip import zip_entries

            self._copy_entries(item, ZIP, zip_entries(tracked))
        else:
            from dnafmt.storage.formats.twobit import twobit_text

            text = item.inside(TWO_BIT, PieceStream(source.name, twobit_text(tracked)))
            if text.name != item.name:
                text.name = f"{text.name}.fa"
            self.copy(text)

    def _copy_entries(self, item: Item, packing: Packing, entries: Iterable[PackedFile]) -> None:
        is_empty = True
        for path, stream, attributes in entries:
            if stream:
                self.copy(item.entry(packing, path, stream, attributes))
                is_empty = False
            else:
                self._add_folder(item.name_of(packing, path), attributes)
        if is_empty:
            raise _holds_nothing(item, packing)

    def _copy_dnx(self, item: Item, source: Source) -> None:
        from dnafmt.reading.decoder import Decoder
        from dnafmt.reading.recipe_reader import RecipeReader

        with closing(Decoder(source, Workers(self._threads))) as decoder:
            index, texts = decoder.index_for_members(), decoder.texts()
            recipes = partial(RecipeReader.of(source, index).entries_to_copy, index)
            if parity := parity_of(index):
                self._unpacking.parities[source.name] = parity
            with located(source.name):
                members, catalogue = index.members, index.catalogue()
            bams = decoder.bam_among([c.start for _, c in members if c and decoder.may_hold_bam])
            for path, attributes in catalogue.folders.items():
                self._add_folder(item.name_of(DNX, path), attributes)
            for path, chunks in members:
                pieces = islice(texts, len(chunks))
                text = PieceStream(name_within(source.name, path), pieces)
                entry = item.entry(DNX, path, text, catalogue.files.get(path, UNKNOWN))
                entry.is_bam_text = bool(chunks) and chunks.start in bams
                self._copy_archived(entry, path, catalogue, recipes(path))
                deque(pieces, 0)  # a member that is skipped has not been read
            if not members:
                entry = item.inside(DNX, PieceStream(source.name, texts))
                entry.is_bam_text = index.content.is_bam
                self._copy_archived(entry, ONLY_FILE, catalogue, recipes(ONLY_FILE))
            next(texts, None)  # the rest of the archive is checked too

    def _copy_archived(
        self, item: Item, path: str, catalogue: Catalogue, recipes: "Iterator[Entry]"
    ) -> None:
        """A file keeps the size with which it came to its first archive, and its original."""
        item.recipes = recipes
        if self._unpacking.to_undo(item) and next(recipes, None):
            warn(
                f"{item.opened.name}: once it is unpacked, its .gz file cannot be restored exactly"
            )
        item.packed_in = None
        is_stored = item.name not in self._unpacking.skipped and not self._unpacking.to_undo(item)
        if is_stored and path in catalogue.file_sizes:
            self._catalogue.file_sizes[item.name or ONLY_FILE] = catalogue.file_sizes[path]
        self.copy(item)

    def _copy_7z(self, item: Item, source: Source) -> None:
        """One file inside is the input's text. Several become members."""
        from dnafmt.storage.formats.sevenzip import SevenZip

        archive = SevenZip(source)

        def inner(path: str, opened: Source | Stream) -> Item:
            if len(archive.names) > 1:
                return item.entry(SEVEN_ZIP, path, opened)
            return item.inside(SEVEN_ZIP, opened)

        def begin(path: str, start: bytes) -> Callable[[memoryview], object]:
            first_bytes = PieceStream(name_within(source.name, path), iter([start]))
            self._add_member(member := inner(path, first_bytes), ())
            if member.name in self._unpacking.skipped:
                return lambda _piece: None
            return lambda piece: self._add(Encoded(None, [piece]))

        if not archive.names:
            raise _holds_nothing(item, SEVEN_ZIP)
        if self._unpacking.is_asked:
            archive.extract_to_files(lambda path, file: self.copy(inner(path, file)))
        else:
            archive.extract(begin)

    def _add_member(self, item: Item, text: Source | Stream | Iterable[Buffer]) -> None:
        if item.name in self._unpacking.skipped:
            return
        if item.name is not None:
            self._claims.add(item.name, item.opened.name)
            if self._unpacking.keeps_attributes:
                self._catalogue.files[item.name] = item.attributes
        if item.packed_in:
            self._unpacked[item.packed_in] = item.name or ONLY_FILE
            if item.packed_in.is_gzip:
                self._unpacking.sidecars.note_unpacked(item.packed_in.file_name)
        if not self._work:  # with `exact`, checksums and indexes still fit
            self._unpacking.sidecars.note_stored(item.file_name, item.opened)
        self._unpacking.note_kept(item)
        bam_name = item.opened.name if item.is_bam_text else None
        self._add(Encoded(item.name, text, item.recipes, bam_name))

    def _add_folder(self, name: str, attributes: Attributes) -> None:
        if self._unpacking.keeps_attributes:
            self._catalogue.add_folder(name.rstrip("/") or TOP, attributes)

    def _follow(self, item: Item, position: Callable[[], int]) -> None:
        if not item.depth:
            self._meter.follow(position)


def _streamed(opened: Source | Stream) -> AbstractContextManager[Stream]:
    """A stream is left for its owner to close, since `_whole_size` has still to read its end."""
    return nullcontext(opened) if isinstance(opened, Stream) else opened.stream()


def _whole_size(opened: Source | Stream) -> int:
    """A stream's is known only at its end, which may lie beyond that of its compressed text."""
    if isinstance(opened, Source):
        return opened.size
    while opened.read(_SKIPPED_AT_ONCE):
        pass
    return opened.position


def _holds_nothing(item: Item, packing: Packing) -> OptionError:
    return OptionError(f"{item.opened.name}: the {packing.name} archive holds no files")
