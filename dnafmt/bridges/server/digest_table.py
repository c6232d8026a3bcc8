"""From a digest to the sequence that has it."""

import hashlib
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from dnafmt.api.record import Record
from dnafmt.bridges.digests import NOT_ALPHABETIC, digests_of, refget_digest
from dnafmt.bridges.stored_files import StoredFile

_STEP = 1 << 20


class RefgetSequence(NamedTuple):
    """A record in uppercase.

    CRAM's MD5 covers signs such as "*" and "-", but refget drops them, so a record that has any is
    two sequences. For the one without them, `counts` has the letters before each step.
    """

    record: Record
    length: int
    md5: str
    ga4gh: str
    counts: list[int] | None = None

    def read(self, offset: int, size: int) -> bytes:
        if self.counts is None:
            return self.record[offset : offset + size].encode("latin-1").upper()
        first = bisect_right(self.counts, offset) - 1
        stop = bisect_left(self.counts, offset + size)
        letters = b"".join(_alphabetic(self.record, step) for step in range(first, stop))
        return letters[offset - self.counts[first] :][:size]


class DigestTable:
    """An archive holds no digests, so records are read in order until the one asked for is met."""

    def __init__(self, files: list[StoredFile]) -> None:
        self._known: dict[str, RefgetSequence] = {}
        self._files, self._next = files, (0, 0)  # a file's number and an ordinal
        self._lock = threading.Lock()

    def known(self, digest: str) -> RefgetSequence | None:
        return self._known.get(digest)

    def find(self, digest: str) -> RefgetSequence | None:
        with self._lock:
            while digest not in self._known and self._next[0] < len(self._files):
                number, ordinal = self._next
                file = self._files[number]
                if ordinal == file.record_count or not file.is_fasta:
                    self._next = number + 1, 0
                    continue
                for sequence in _sequences_of(file.records[ordinal]):
                    self._known.setdefault(sequence.md5, sequence)
                    self._known.setdefault(sequence.ga4gh, sequence)
                self._next = number, ordinal + 1
        return self.known(digest)


def _sequences_of(record: Record) -> Iterator[RefgetSequence]:
    """The one that the ga4gh digest stands for comes first."""
    md5, sha512, counts = hashlib.md5(usedforsecurity=False), hashlib.sha512(), [0]
    for step in range(-(-len(record) // _STEP)):
        letters = _alphabetic(record, step)
        md5.update(letters)
        sha512.update(letters)
        counts.append(counts[-1] + len(letters))
    ga4gh, has_signs = refget_digest(sha512.digest()), counts[-1] < len(record)
    yield RefgetSequence(record, counts[-1], md5.hexdigest(), ga4gh, counts if has_signs else None)
    if has_signs:
        yield RefgetSequence(record, len(record), digests_of(record, ["md5"])["md5"], ga4gh)


def _alphabetic(record: Record, step: int) -> bytes:
    letters = record[step * _STEP : (step + 1) * _STEP].encode("latin-1")
    return letters.upper().translate(None, NOT_ALPHABETIC)
