"""Hold the inputs of an append against the members of the same names, to tell what is new.

Sizes and times can stay the same when a file changes, so each text is read and hashed. The archive
has a checksum of each chunk's text, and of each original, so none of it need be decoded.
"""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64

from dnafmt.buffers import Buffer
from dnafmt.container.attributes import Catalogue
from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.originals import Original
from dnafmt.errors import DamagedError, OptionError, held_warnings
from dnafmt.execution.workers import Workers
from dnafmt.reading.chunk_heads import skim_chunks
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.formats.packings import without_compression
from dnafmt.storage.places import Options, open_input
from dnafmt.writing.input.feed import Feed
from dnafmt.writing.input.files import InputFile
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.old_archives.appending import members_of
from dnafmt.writing.old_archives.old_archive import OldArchive
from dnafmt.writing.plan import Encoded

_PIECE_SIZE = 1 << 20


class Sorting(NamedTuple):
    to_add: list[InputFile]  # those that hold anything to add
    skipped: frozenset[str]  # the members in them, or in the others, that are not to be added
    changed: list[str]  # those of the skipped whose text is not the archive's


def sort_out(
    files: Sequence[InputFile],
    old: OldArchive,
    unpacking: Unpacking,
    options: Options,
    threads: int,
    *,
    replaces: bool,
) -> Sorting:
    """If the append `replaces` members, those that have changed count as new."""
    index = old.read_index()
    members = members_of(index, old.source.name, takes_members=True)
    chunks = {name: chunks for name, chunks in members if name}
    originals = {
        original.path(name): (name, original)
        for name in chunks
        if (original := index.originals.get(name if index.members else ONLY_FILE))
    }
    stored = _StoredTexts(old.source, index.table, chunks, originals)
    to_add, skipped, changed = [], set[str](), []
    with Workers(threads) as workers:
        tasks = (partial(_compare, file, stored, unpacking, options) for file in files)
        for file, found in zip(files, workers.map(tasks), strict=True):
            known = {
                name: is_same
                for name, is_same in found.items()
                if is_same or (name in stored.chunks and not replaces)
            }
            skipped |= known.keys()
            changed += [name for name, is_same in known.items() if not is_same]
            if found and len(known) == len(found):
                continue
            if found and not file.address:
                raise OptionError(
                    f"{file.name} must be read twice, to be compared and then added, so it "
                    "cannot come from a pipe or a file object; give its path"
                )
            to_add.append(file)
    return Sorting(to_add, frozenset(skipped), changed)


class _StoredTexts(NamedTuple):
    source: Source
    table: ChunkTable
    chunks: Mapping[str, range]  # by member
    originals: Mapping[str, tuple[str, Original]]  # with their members, by their own paths

    def heads(self, name: str) -> Iterator[ChunkHead]:
        for batch in skim_chunks(self.source, self.table, self.chunks[name]):
            yield from (chunk.head for chunk in batch)


class _TextCheck:
    """Follows a text along the chunks of a member, for as long as it is theirs."""

    def __init__(self, heads: Iterator[ChunkHead]) -> None:
        self._heads, self.differs = heads, False
        self._left = self._checksum = 0  # of the current chunk
        self._next_chunk()

    @property
    def is_same(self) -> bool:
        """Once the text has ended."""
        return not (self.differs or self._left)

    def write(self, piece: Buffer) -> None:
        text = memoryview(piece)
        while text and not self.differs:
            self.differs = not self._left  # the text is longer
            count = min(len(text), self._left)
            self._hash.update(text[:count])
            text, self._left = text[count:], self._left - count
            if count and not self._left:
                self.differs = self._hash.intdigest() != self._checksum
                self._next_chunk()

    def copy(self, stream: Stream) -> None:
        room = memoryview(bytearray(min(self._left + 1, _PIECE_SIZE)))
        while not self.differs:
            try:
                count = stream.fill(room)
            except DamagedError:  # the member was whole, so this is not the file that it was
                self.differs = True
                return
            if not count:
                return
            self.write(room[:count])

    def _next_chunk(self) -> None:
        head, self._hash = next(self._heads, None), xxh3_64()
        self._left, self._checksum = (head.shape.text_size, head.text_checksum) if head else (0, 0)


def _compare(
    file: InputFile, stored: _StoredTexts, unpacking: Unpacking, options: Options
) -> dict[str, bool]:
    """Whether the archive has each member in `file` as it is. Nothing, if it is plainly new."""
    if (path := file.name or "") in stored.originals:
        member, original = stored.originals[path]
        return {member: _is_original(file, original, options)}
    if unpacking.is_exact and path in stored.chunks:  # it was stored as it is
        unpacking = Unpacking(raw=True, unpack=False, lenient=False)
    known = {file.name or "", without_compression(file.name or "")} & stored.chunks.keys()
    may_hold_others = unpacking.is_asked or (file.name or "").lower().endswith(".7z")
    if not (known or (may_hold_others and file.address)):
        return {}
    checks: dict[str, _TextCheck | None] = {}

    def add(encoded: Encoded) -> None:
        name, text, *_ = encoded
        if name is not None:
            checks[name] = None
            if name in stored.chunks:
                checks[name] = _TextCheck(stored.heads(name))
        if not (check := next(reversed(checks.values()))):
            return
        if isinstance(text, Source):
            with text.stream() as stream:
                check.copy(stream)
        elif isinstance(text, Stream):
            check.copy(text)
        else:
            for piece in text:
                check.write(piece)

    with held_warnings(), open_input(file.place, options) as opened:
        try:
            Feed(add, Catalogue(), unpacking.fresh(), 1).copy(file.item(opened))
        except DamagedError:
            if checks or not known:
                raise
            return dict.fromkeys(known, False)  # it is damaged at its very start
    found = {name: bool(check and check.is_same) for name, check in checks.items()}
    if unpacking.is_exact and found.keys() != {path}:  # only its text was kept
        return dict.fromkeys(found, False)
    return found


def _is_original(file: InputFile, original: Original, options: Options) -> bool:
    md5 = hashlib.md5(usedforsecurity=False)
    with open_input(file.place, options) as opened, opened.stream() as stream:
        while data := stream.read(_PIECE_SIZE):
            md5.update(data)
        return (stream.position, md5.digest()) == (original.size, original.md5)
