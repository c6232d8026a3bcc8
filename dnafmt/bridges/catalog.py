"""The read-only tree that `mount` and `serve` offer: each file, and the indexes of each FASTA."""

import posixpath
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator

from dnafmt.bridges import index_checks
from dnafmt.bridges.fai import FaiBuilder, UnevenLinesError
from dnafmt.bridges.index_checks import Check
from dnafmt.bridges.sequence_dictionary import (
    dictionary_lines,
    dictionary_name,
    dictionary_size,
    warn_of_empty_records,
)
from dnafmt.bridges.stored_files import StoredFile
from dnafmt.errors import DnxError, OptionError, quoted, warn

_CHECKS: dict[str, Check] = {
    ".fai": index_checks.check_fai,
    ".dict": index_checks.check_dictionary,
    ".gzi": index_checks.check_gzi,
    **dict.fromkeys((".bai", ".csi", ".tbi"), index_checks.check_is_bgzf),
}


class NotOfferedError(DnxError):
    """The tree has no such file. The message is fit for any client to see."""


class OfferedFile(ABC):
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


class _OfferedText(OfferedFile):
    def size(self) -> int:
        return self.file.size

    def read(self, offset: int, size: int) -> bytes:
        return self.file.read(offset, size)


class _MadeIndex(OfferedFile):
    """An index that is made when it is first needed, and only once."""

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


class _Fai(_MadeIndex):
    """A made .fai. It replaces any `stored` one, which can be right only by being the same."""

    def __init__(self, file: StoredFile, stored: StoredFile | None = None) -> None:
        super().__init__(file)
        self._stored = stored

    def _make(self) -> bytes:
        builder, file = FaiBuilder(), self.file
        try:
            for piece in file.outline():
                builder.add(piece)
            index = builder.finish(file.record_count, len(file.letters))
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
        warn_of_empty_records(file.path, builder.empty)
        if (stored := self._stored) and stored.read(0, len(index) + 1) != index:
            warn(f"{stored.path} does not fit {file.path}, so a new index is offered in its place")
        return index


class _Dictionary(_MadeIndex):
    _size = 0

    def size(self) -> int:
        self._size = self._size or dictionary_size(self.file.records)
        return self._size

    def _make(self) -> bytes:
        return b"".join(dictionary_lines([(self.file.records, self.file.records.references)]))


class _StoredIndex(OfferedFile):
    """A stored index, which is offered only if it is found to fit all its `owners`."""

    def __init__(
        self,
        file: StoredFile,
        owners: list[StoredFile],
        check: Check,
        substitute: OfferedFile | None,
    ) -> None:
        super().__init__(file)
        self._owners, self._check, self._substitute = owners, check, substitute
        self._lock = threading.Lock()
        self._offered: OfferedFile | None = None
        self._refusal = ""

    @property
    def is_listed(self) -> bool:
        return not self._refusal

    def size(self) -> int:
        return self._checked().size()

    def read(self, offset: int, size: int) -> bytes:
        return self._checked().read(offset, size)

    def _checked(self) -> OfferedFile:
        with self._lock:
            if not self._offered and not self._refusal:
                self._offered = self._choose()
            if not self._offered:
                raise NotOfferedError(self._refusal)
            return self._offered

    def _choose(self) -> OfferedFile | None:
        for owner in self._owners:
            if index_checks.fits(self._check, self.file, owner):
                continue
            problem = f"{self.file.path} does not fit {owner.path}"
            if self._substitute:
                warn(f"{problem}, so a new index is offered in its place")
            else:
                self._refusal = f"{problem}, so it is not offered"
                warn(self._refusal)
            return self._substitute
        return _OfferedText(self.file)


class Catalog:
    """The offered files, by path. No path has a leading "/", and the top folder's is empty."""

    def __init__(self, files: list[StoredFile]) -> None:
        self.files: list[StoredFile] = []
        self._entries: dict[str, OfferedFile] = {}
        self._folders: dict[str, dict[str, None]] = {"": {}}  # each one's paths, in order
        _refuse_namesakes(files)
        by_path = {file.path: file for file in files}
        claims: dict[str, list[StoredFile]] = {}  # the files that each x.dict could be taken for
        for file in files:
            if file.record_count or dictionary_name(file.path) != f"{file.path}.dict":
                claims.setdefault(dictionary_name(file.path), []).append(file)
        for file in files:  # first, so that no index that is made hides a stored file
            stem, suffix = posixpath.splitext(file.path)
            owners = claims.get(file.path) or ([by_path[stem]] if stem in by_path else [])
            if owners and suffix in _CHECKS:
                self._add(file.path, _stored_index(file, suffix, owners))
            else:
                self._add(file.path, _OfferedText(file))
                self.files.append(file)
        for file in self.files:
            if file.record_count:
                self._add(f"{file.path}.fai", _Fai(file))
                name = dictionary_name(file.path)  # x.fa and x.fasta cannot share x.dict
                is_shared = sum(bool(other.record_count) for other in claims[name]) > 1
                self._add(f"{file.path}.dict" if is_shared else name, _Dictionary(file))

    def is_folder(self, path: str) -> bool:
        return path in self._folders

    def find(self, path: str) -> OfferedFile | None:
        """An index that cannot be made is found, so that asking for its size can say why."""
        entry = self._entries.get(path)
        return None if isinstance(entry, _MadeIndex) and not entry.file.is_fasta else entry

    def names_in(self, folder: str) -> Iterator[str]:
        for path in self._folders[folder]:
            if path in self._folders or self._entries[path].is_listed:
                yield posixpath.basename(path)

    def _add(self, path: str, entry: OfferedFile) -> None:
        if path in self._entries or path in self._folders:
            return
        self._entries[path] = entry
        while path:
            folder = posixpath.dirname(path)
            self._folders.setdefault(folder, {})[path] = None
            path = folder


def _stored_index(index: StoredFile, suffix: str, owners: list[StoredFile]) -> OfferedFile:
    is_of_fasta = len(owners) == 1 and owners[0].is_fasta
    if is_of_fasta and suffix == ".fai":
        return _Fai(owners[0], index)
    substitute = _Dictionary(owners[0]) if is_of_fasta and suffix == ".dict" else None
    return _StoredIndex(index, owners, _CHECKS[suffix], substitute)


def _refuse_namesakes(files: list[StoredFile]) -> None:
    owners: dict[str, StoredFile] = {}
    for file in files:
        top = file.path.partition("/")[0]
        if (owner := owners.setdefault(top, file)).archive is not file.archive:
            raise OptionError(
                f"{owner.archive.filename} and {file.archive.filename} would both be shown as "
                f"{top}; give one of them through a link of another name"
            )
