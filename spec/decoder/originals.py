"""Recipe frames, the list of originals, and the files that they restore (originals.md)."""

import hashlib
from dataclasses import dataclass, field
from importlib import import_module

from .archive import FullDecoder
from .core.chunks import Chunk
from .core.frames import Frame, Reference
from .core.index import ORIGINALS, IndexPart
from .core.members import check_name, read_names
from .core.reader import Reader, checksum, read_table, require

START, RECIPE, END = 1, 2, 3
GZIP = 1


@dataclass
class Original:
    """What the entries so far say of an original."""

    text_offset: int
    method: int
    name: bytes
    text_size: int = 0
    reach: int = 0  # where the last of its margins ends
    recipes_size: int = 0
    place: tuple[int, int] | None = None  # of its first entry after its start
    end_frame: int = 0  # the offset of the frame that has its end
    file: bytearray = field(default_factory=bytearray)

    @property
    def text_end(self) -> int:
        """Return the offset at which the own text of its latest recipe ends."""
        return self.text_offset + self.text_size


def follow_recipe(method: int, payload: bytes, text: bytes) -> bytes:
    """Return a piece of a file. `text` is its own text between its margins."""
    require(method == GZIP, f"unknown method {method}")
    piece: bytes = import_module(".deflate", __package__).restore(payload, text)
    return piece


class FileDecoder(FullDecoder):
    """Reads any archive from its start, and restores its originals too."""

    def __init__(self, archive: bytes) -> None:
        super().__init__(archive)
        self.recipe_frames: list[Reference] = []
        self.started: list[Original] = []
        self.ended: list[Original] = []
        self.owners: list[int] = []  # the number of each original's member

    def files(self) -> list[tuple[bytes, bytes]]:
        """Return each file's path and bytes. A single file's path may be empty."""
        text = self.decode()
        require(not self.started, "an original has no end")
        firsts = [*(self.members.values() or [0]), len(self.chunks)]
        offsets = [*(chunk.text_offset for chunk in self.chunks), len(text)]
        originals = dict(zip(self.owners, self.ended, strict=True))
        files: dict[bytes, bytes] = {}
        for number, path in enumerate(self.members or [b""]):
            start, end = offsets[firsts[number]], offsets[firsts[number + 1]]
            data = text[start:end]
            if original := originals.pop(number, None):
                is_whole = (original.text_offset, original.text_end) == (start, end)
                require(is_whole, "an original's text is not its member's")
                path, data = path_of(path, original.name), bytes(original.file)
            if self.members:
                check_name(path, files)
            files[path] = data
        require(not originals, "an original has no member")
        return list(files.items())

    def pass_recipes(self, frame: Frame) -> None:
        """Take a recipe frame's entries."""
        require(not frame.head and frame.reference.size <= 2**26, "a recipe frame is malformed")
        self.recipe_frames.append(frame.reference)
        entries = Reader(self.packing_codecs.unpack(frame.body(), limit=2**25), "a recipe frame")
        number = 0
        while entries.left():
            require(number < 2**16, "a recipe frame has too many entries")
            kind = entries.u8()
            require(kind in (START, RECIPE, END), f"unknown entry {kind}")
            if kind == START:
                self.add_start(entries)
            else:
                require(bool(self.started), "an entry belongs to no original")
                original = self.started[0]
                original.place = original.place or (frame.reference.offset, number)
                original.end_frame = frame.reference.offset
                (self.add_recipe if kind == RECIPE else self.add_end)(entries, original)
            number += 1

    def add_start(self, entry: Reader) -> None:
        """Begin an original."""
        original = Original(entry.u64(), entry.u8(), entry.take(entry.u16()))
        require(original.method == GZIP, f"unknown method {original.method}")
        if original.name:
            require(b"/" not in original.name, "an original's name has a folder")
            check_name(original.name, [])
        require(original.text_offset >= len(self.text), "a start comes after its text")
        self.started.append(original)

    def add_recipe(self, entry: Reader, original: Original) -> None:
        """Restore the next piece."""
        size, before, after, stated = entry.u32(), entry.u32(), entry.u32(), entry.u64()
        payload = entry.take(entry.u32())
        require(size <= 2**23 and max(before, after) <= 2**16, "a recipe needs too much text")
        start, end = original.text_end - before, original.text_end + size + after
        require(start >= original.text_offset, "a margin lies before its original's text")
        require(end <= len(self.text), "a recipe comes before its text")
        piece = follow_recipe(original.method, payload, bytes(self.text[start:end]))
        require(checksum(piece) == stated, "a piece's checksum is wrong")
        original.file += piece
        original.text_size += size
        original.reach = max(original.reach, end)
        original.recipes_size += len(payload)

    def add_end(self, entry: Reader, original: Original) -> None:
        """End an original."""
        require(original.reach <= original.text_end, "a margin lies after its original's text")
        require(entry.u64() == len(original.file), "an original's size is wrong")
        require(entry.take(16) == md5(original.file), "an original's MD5 sum is wrong")
        self.ended.append(self.started.pop(0))

    def add_chunk(self, chunk: Chunk) -> None:
        """Add a chunk's text, unless too much is waiting for its recipes."""
        if self.started:
            waiting = len(self.text) - self.started[0].text_end
            require(waiting <= 2**25, "a recipe comes too long after its text")
        super().add_chunk(chunk)

    def check_originals(self, parts: list[IndexPart]) -> None:
        """Refuse a list that is not the one that the frames give, and note each one's member."""
        start = 0
        for part in parts:
            end = part.frame.reference.offset
            frames = [frame for frame in self.recipe_frames if start < frame.offset < end]
            ended = [original for original in self.ended if start < original.end_frame < end]
            listed = Reader(part.symbols(ORIGINALS) or bytes(8), "the list of originals")
            require(read_table(listed.take(listed.u32()), 3) == frames, "its frames are wrong")
            rows = read_table(listed.take(listed.u32()), 6)
            expected = [(o.method, len(o.file), o.recipes_size, *(o.place or ())) for o in ended]
            require([row[1:] for row in rows] == expected, "the list of originals is wrong")
            require(all(listed.take(16) == md5(o.file) for o in ended), "a listed sum is wrong")
            names = read_names(listed.rest(), len(ended))
            require(names == [original.name for original in ended], "a listed name is wrong")
            self.owners += [row[0] for row in rows]
            start = end
        require(self.owners == sorted(set(self.owners)), "the originals are out of order")


def md5(data: bytearray) -> bytes:
    """Return the MD5 sum."""
    return hashlib.md5(data, usedforsecurity=False).digest()


def path_of(member: bytes, name: bytes) -> bytes:
    """Return an original's path."""
    if not name:
        return member and member + b".gz"
    return member[: member.rfind(b"/") + 1] + name


def restore_files(archive: bytes) -> list[tuple[bytes, bytes]]:
    """Return the path and the bytes of each of the archive's files, or raise FormatError."""
    return FileDecoder(archive).files()
