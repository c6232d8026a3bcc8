"""Lay finished frames down as an archive: header, chunks in order, index, footer."""

from collections import deque
from typing import TYPE_CHECKING, Protocol

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.attributes import Catalogue, pack_catalogue
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk, pack_chunk_table
from dnafmt.container.file_header import pack_header
from dnafmt.container.file_sizes import pack_file_sizes
from dnafmt.container.frame import PackedFrame, Reference, parse_envelope, parse_prefix
from dnafmt.container.growth import pack_earlier, pack_version
from dnafmt.container.index import (
    SHARED_USAGE,
    IndexSection,
    Usage,
    pack_footer,
    pack_index,
    pack_usage,
)
from dnafmt.container.members import MemberRow, Tree, encode_name, pack_member, pack_members
from dnafmt.container.shared_frames import SharedRow, pack_shared, pack_shared_rows
from dnafmt.container.sketch_list import pack_sketches
from dnafmt.errors import OptionError, located
from dnafmt.storage.base import Sink
from dnafmt.tracks.model import Content
from dnafmt.writing.budget import check_member_count
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.codec_versions import version_of_chunk, version_of_shared
from dnafmt.writing.name_indexer import NameIndexer
from dnafmt.writing.open_bundle import LARGEST_BUNDLED, OpenBundle
from dnafmt.writing.settings import Layout, Settings

if TYPE_CHECKING:
    from dnafmt.container.recipe_frames import Entry
    from dnafmt.writing.old_archives.index_parts import NewIndexPart
    from dnafmt.writing.originals.recipe_placer import RecipePlacer
    from dnafmt.writing.write_check import Checker


_TEXT_BEFORE_RECIPES = 1 << 23  # in a bundle. A reader of a pipe holds it until they come
_QUICK_CODERS = Stored(), Zstd()


class FrameTarget(Protocol):
    """Where an encoder's frames go: to an assembler, or to a part that is assembled later."""

    catalogue: Catalogue
    sketches: dict[int, bytes]  # by family
    index_reads: bool

    def announce_member(self, name: str, text_offset: int) -> None: ...
    def add_recipe(self, entry: "Entry") -> None: ...
    def add_shared(self, entry: SharedEntry, body: Buffer) -> int: ...
    def add(self, chunk: EncodedChunk) -> None: ...


class Assembler:
    """With a `part` of the index to begin from, it writes only what follows an old archive.

    `catalogue` and `sketches` may be added to at any time before `finish`.
    """

    def __init__(
        self,
        sink: Sink,
        settings: Settings,
        layout: Layout,
        checker: "Checker | None" = None,
        part: "NewIndexPart | None" = None,
    ) -> None:
        self._settings, self._checker, self._part = settings, checker, part
        self._version, self._has_bundles = layout.version, layout.has_bundles
        self.index_reads, self._parity = layout.index_reads, None
        if layout.parity:
            from dnafmt.parity.parity_sink import ParitySink

            sink = self._parity = ParitySink(sink, layout.parity)
        self._sink, self._size = sink, 0
        self.catalogue = Catalogue()
        self.sketches: dict[int, bytes] = {}
        self._loose_frames = self._loose_bytes = 0
        self._rows = bytearray()
        self._names = NameIndexer(settings.profile, index_reads=layout.index_reads)
        self._usage: Usage = {}
        self._content, self._totals = Content.OPAQUE, Row()
        self._shared_rows: list[SharedRow] = []
        self._member_rows: list[MemberRow] = []
        self._announced: deque[tuple[str, int]] = deque()
        self._chunk_count, self._tree = 0, Tree()
        self._member_count = len(part.names) if part else 0
        self._latest_member = 0, "", 0  # its number, its name and its text's offset
        self._recipes: RecipePlacer | None = None
        self._bundle: OpenBundle | None = None
        if part:
            self._begin_with(part)

    def _begin_with(self, part: "NewIndexPart") -> None:
        old = part.old
        self._version = max(self._version, old.version)
        for name in part.names_of_originals():
            self._tree.add(name)
        self._content, self._usage = old.frames[-1].content, old.coding.usage()
        self._totals, self._chunk_count = (
            old.parts[-1].totals,
            sum(p.chunk_count for p in old.parts),
        )
        self._rows += part.rows
        self._shared_rows, self._member_rows = [*part.shared_rows], [*part.member_rows]
        self.catalogue.update(part.catalogue)
        part.index_names(self._names)

    def add(self, chunk: EncodedChunk) -> None:
        envelope = parse_envelope(parse_prefix(chunk.frame.envelope), chunk.frame.envelope)
        head, body = parse_chunk_head(envelope), chunk.frame.body
        self._require_version(version_of_chunk(head, body))
        self._begin_members()
        if not self._chunk_count:
            self._content = head.shape.content
        is_bundled = self._has_bundles and envelope.prefix.frame_size <= LARGEST_BUNDLED
        if not is_bundled or self._keeps_recipes_waiting():
            self._end_bundle()
        if not (bundle := self._open_bundle() if is_bundled else None):
            self._place_recipes(range(head.text_offset, head.text_offset + head.shape.text_size))
        offset = 0 if bundle else self._write(chunk.frame).offset
        if chunk.write_body:
            chunk.write_body()
            self._size += envelope.prefix.body_size
        row, self._totals = add_chunk(self._totals, offset, envelope, head)
        self._chunk_count += 1
        if bundle:
            bundle.add_chunk(row, head, bytes(body), envelope.prefix.frame_size)
            self._end_bundle(only_if_full=True)
        else:
            self._rows += row.pack()
        if self._checker:
            self._checker.add(chunk.frame, envelope, head)
        self._names.add(row, head.shape, chunk.headers, chunk.letter_starts)
        for kind, codec_id, symbol_starts, byte_starts in head.tracks:
            self._count(kind, codec_id, symbol_starts[-1], byte_starts[-1] - byte_starts[0])

    def add_shared(self, entry: SharedEntry, body: Buffer) -> int:
        """Write a shared frame, and return its number."""
        self._require_version(version_of_shared(entry, body))
        self._begin_members(only_first=self._has_bundles)
        self._shared_rows.append((self._write(pack_shared(entry, body)), entry))
        self._count(SHARED_USAGE + entry.kind, entry.codec_id, entry.length, len(body))
        if self._checker:
            self._checker.add_shared(entry, body)
        self._loose_frames += 1
        self._loose_bytes += len(body) if entry.kind == SharedKind.VARIANT_BLOCKS else 0
        return len(self._shared_rows) - 1 + (self._part.shared_before if self._part else 0)

    def announce_member(self, name: str, text_offset: int) -> None:
        """Say that a member begins at this offset of the text, before its chunks come."""
        self._claim(name)
        if text_offset and not (self._has_members or self._announced):
            raise OptionError(f"{self._sink.name} is a single file, so it cannot take members here")
        self._announced.append((name, text_offset))
        self._latest_member = self._member_count, name, text_offset
        self._member_count += 1
        if cap := self._settings.cap:  # the members of a tar file, say, are not known beforehand
            count = len(self._member_rows) + len(self._announced)
            check_member_count(count, cap, self._settings.profile)

    def add_recipe(self, entry: "Entry") -> None:
        """Add an entry of the original of the member that was announced last, before its text."""
        from dnafmt.container.originals import file_name
        from dnafmt.container.recipe_frames import FileStart
        from dnafmt.writing.originals.recipe_placer import RecipePlacer

        self._recipes = self._recipes or RecipePlacer(self._settings.cap)
        number, name, offset = self._latest_member
        if isinstance(entry, FileStart) and name and file_name(name, entry.name) != name:
            self._claim(file_name(name, entry.name))
        if not (number or self._size or self._part):  # so the header can still say it
            self._version = 3
        self._recipes.add(entry, number, offset)

    def finish(self) -> None:
        if self._checker:
            self._checker.finish()
        self._begin_members()
        self._end_bundle()
        self._place_recipes(range(self._totals.text_offset, self._totals.text_offset + 1))
        index = pack_index(self._content, self._sections())
        if self._parity:
            self._begin_file()
            self._size = self._parity.add_last(self._size, index, self._version)
        self._write(pack_footer(self._write(index), self._version))

    @property
    def _has_members(self) -> bool:
        return bool(self._member_rows or (self._part and self._part.names))

    def _claim(self, name: str) -> None:
        if problem := self._tree.add(name) or (self._part and self._part.names.problem_with(name)):
            raise OptionError(f"{self._sink.name}: {problem}")

    def _sections(self) -> dict[IndexSection, bytes]:
        version, part = self._version, self._part
        coders = _QUICK_CODERS if part or not self._has_bundles else ()
        rows, members = bytes(self._rows + self._totals.pack()), self._member_rows
        sections = {
            IndexSection.CHUNKS: pack_chunk_table(rows, version, *coders),
            **self._names.finish(self._totals, self._size, self._write),
            IndexSection.USAGE: pack_usage(self._usage),
        }
        if self._shared_rows:
            sections[IndexSection.SHARED] = pack_shared_rows(self._shared_rows, version, *coders)
        if sketches := pack_sketches(self.sketches, [entry for _, entry in self._shared_rows]):
            sections[IndexSection.SKETCHES] = sketches
        if members:
            sections[IndexSection.MEMBERS] = pack_members(members, version, *coders)
        names = [name for _, name in members]
        if attributes := pack_catalogue(self.catalogue, names, *coders):
            sections[IndexSection.ATTRIBUTES] = attributes
        if (sizes := pack_file_sizes(self.catalogue.file_sizes, names, *coders)) is not None:
            sections[IndexSection.FILE_SIZES] = sizes
        if self.catalogue.own_name:
            sections[IndexSection.FILE_NAME] = encode_name(self.catalogue.own_name)
        if version > 2:
            from dnafmt.container.originals import OriginalRows, pack_originals

            earlier = part.original_rows() if part else OriginalRows([], [])
            listed = self._recipes.rows(earlier) if self._recipes else earlier
            sections[IndexSection.ORIGINALS] = pack_originals(listed, *coders)
        if self._parity:
            sections[IndexSection.PARITY] = bytes([self._parity.percent])
        if part:
            sections[IndexSection.EARLIER] = pack_earlier(
                [kept.frame.reference for kept in part.kept]
            )
            sections[IndexSection.NOTES] = part.notes(self._loose_frames, self._loose_bytes).pack()
        return sections

    def _begin_members(self, *, only_first: bool = False) -> None:
        """Write the members that begin here.

        The first always has a frame of its own, which shows a pipe to hold a collection.
        """
        while self._announced and self._announced[0][1] == self._totals.text_offset:
            if only_first and self._has_members:
                return
            name, _ = self._announced.popleft()
            if self._has_bundles and self._has_members:
                self._open_bundle().add_member(name)
                self._end_bundle(only_if_full=True)
            else:
                self._write(pack_member(name))
            self._member_rows.append((self._chunk_count, name))
            self._names.end_member(self._totals)

    def _open_bundle(self) -> OpenBundle:
        self._bundle = self._bundle or OpenBundle(self._totals.text_offset)
        return self._bundle

    def _end_bundle(self, *, only_if_full: bool = False) -> None:
        if not (bundle := self._bundle) or (only_if_full and not bundle.is_full):
            return
        self._bundle = None
        with located(f"{self._sink.name}: a bundle of chunks failed its check"):
            frame = bundle.checked_frame()
        if bundle.text:
            self._place_recipes(bundle.text)
        self._rows += bundle.rows(self._write(frame))
        self._loose_frames += 1

    def _keeps_recipes_waiting(self) -> bool:
        """Whether the bundle so far holds much text, and some of it could be restored."""
        if not (self._recipes and self._bundle) or len(self._bundle.text) < _TEXT_BEFORE_RECIPES:
            return False
        return self._recipes.has_recipes_for(self._bundle.text.stop)

    def _place_recipes(self, text: range) -> None:
        """Write the recipe frames that belong before the frame of this text."""
        if self._recipes:
            self._recipes.place(text, self._write_recipes)

    def _write_recipes(self, frame: PackedFrame) -> Reference:
        self._require_version(3)
        return self._write(frame)

    def _require_version(self, version: int) -> None:
        """Raise the version: in the header if that is still to be written, or else by a frame."""
        if version <= max(self._version, 2):  # the layout has seen to version 2
            return
        self._end_bundle()  # whose recipes may raise it too
        if version > self._version and (self._size or self._part):
            self._begin_members(only_first=True)
            self._write(pack_version(version))
        self._version = version

    def _begin_file(self) -> None:
        if not self._size:  # only now, so that input that fails at once leaves a pipe empty
            start = self._part.opening.envelope if self._part else pack_header(self._version)
            self._sink.write(start)
            self._size = len(start) + (self._part.old.end if self._part else 0)

    def _write(self, frame: PackedFrame) -> Reference:
        self._begin_file()
        self._end_bundle()
        if self._parity:
            self._size = self._parity.add_if_due(self._size)
        reference = frame.reference(self._size)
        self._sink.write(frame.envelope)
        self._sink.write(frame.body)
        self._size += reference.size
        return reference

    def _count(self, kind: int, codec_id: int, symbols: int, size: int) -> None:
        symbols_before, size_before = self._usage.get((kind, codec_id), (0, 0))
        self._usage[kind, codec_id] = symbols_before + symbols, size_before + size
