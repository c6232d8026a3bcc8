"""The read-only tree that `mount` and `serve` offer: each file, and the indexes of each FASTA."""

import posixpath
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator

from dnafmt.bridges.fai import FaiBuilder, UnevenLinesError
from dnafmt.bridges.sequence_dictionary import dictionary_lines, dictionary_name, dictionary_size
from dnafmt.bridges.stored_files import StoredFile
from dnafmt.errors import DnxError, OptionError, quoted, warn


class NotOfferedError(DnxError):
    """The tree has no such file. The message is fit for any client to see."""


class Entry(ABC):
    """A file of the tree. Any thread may use it."""

    def __init__(self, file: StoredFile) -> None:
        self.file = file

    @property
    def is_listed(self) -> bool:
        return True

    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def read(self, offset: int, size: int) -> bytes: ...


class _Text(Entry):
    def size(self) -> int:
        return self.file.size

    def read(self, offset: int, size: int) -> bytes:
        return self.file.read(offset, size)


class _Index(Entry):
    """It is made when it is first needed, and only once."""

    def __init__(self, file: StoredFile) -> None:
        super().__init__(file)
        self._lock = threading.Lock()
        self._content: bytes | None = None
        self._refusal = ""  # why it cannot be made, once that is known

    @abstractmethod
    def _make(self) -> bytes: ...

    @property
    def is_listed(self) -> bool:
        return not self._refusal and self.file.is_fasta

    def size(self) -> int:
        return len(self._made())

    def read(self, offset: int, size: int) -> bytes:
        return self._made()[offset : offset + size]

    def _made(self) -> bytes:
        with self._lock:
            if self._refusal:
                raise NotOfferedError(self._refusal)
            if self._content is None:
                self._content = self._make()
            return self._content


class _Fai(_Index):
    def _make(self) -> bytes:
        builder, file = FaiBuilder(), self.file
        try:
            for piece in file.outline():
                builder.add(piece)
            index = builder.finish(file.record_count, file.letter_count)
        except UnevenLinesError as error:
            self._refusal = (
                f"{file.path} can have no .fai, since {error}; "
                "`dnafmt export` writes a copy that has one"
            )
            warn(self._refusal)
            raise NotOfferedError(self._refusal) from None
        if builder.duplicates:
            name = quoted(builder.duplicates[0])
            warn(f"{file.path}.fai has only the first record of a duplicate name, such as {name}")
        return index


class _Dictionary(_Index):
    _size = 0

    def size(self) -> int:
        self._size = self._size or dictionary_size(self.file.records)
        return self._size

    def _make(self) -> bytes:
        return b"".join(dictionary_lines([self.file.records]))


class Catalog:
    """Paths have no leading "/", and that of the top folder is empty."""

    def __init__(self, files: list[StoredFile]) -> None:
        self.files = files
        self._entries: dict[str, Entry] = {}
        self._folders: dict[str, dict[str, None]] = {"": {}}  # each one's paths, in order
        _refuse_namesakes(files)
        for file in files:  # first, so that a stored x.fa.fai wins over one that would be made
            self._add(file.path, _Text(file))
        indexed = [file for file in files if file.record_count]
        claims = Counter(dictionary_name(file.path) for file in indexed)
        for file in indexed:
            self._add(f"{file.path}.fai", _Fai(file))
            name = dictionary_name(file.path)  # x.fa and x.fasta cannot share x.dict
            self._add(name if claims[name] == 1 else f"{file.path}.dict", _Dictionary(file))

    def is_folder(self, path: str) -> bool:
        return path in self._folders

    def find(self, path: str) -> Entry | None:
        """An index that cannot be made is found, so that asking for its size can say why."""
        entry = self._entries.get(path)
        return None if isinstance(entry, _Index) and not entry.file.is_fasta else entry

    def names_in(self, folder: str) -> Iterator[str]:
        for path in self._folders[folder]:
            if path in self._folders or self._entries[path].is_listed:
                yield posixpath.basename(path)

    def _add(self, path: str, entry: Entry) -> None:
        if path in self._entries or path in self._folders:
            return
        self._entries[path] = entry
        while path:
            folder = posixpath.dirname(path)
            self._folders.setdefault(folder, {})[path] = None
            path = folder


def _refuse_namesakes(files: list[StoredFile]) -> None:
    owners: dict[str, StoredFile] = {}
    for file in files:
        top = file.path.partition("/")[0]
        if (owner := owners.setdefault(top, file)).archive is not file.archive:
            raise OptionError(
                f"{owner.archive.filename} and {file.archive.filename} would both be shown as "
                f"{top}; give one of them through a link of another name"
            )
