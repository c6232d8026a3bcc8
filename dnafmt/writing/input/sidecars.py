"""Notice checksums and indexes of .gz and BAM files, which will not fit what comes back."""

import os
import re

from dnafmt.errors import warn
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.formats.packings import is_named_as_bam

_INDEX = r"(?i)(.+)\.(tbi|csi|gzi|bai|pbi)"
_ALGORITHM = r"md5|sha-?(1|224|256|384|512)"
_CHECKSUM = rf"(?i)(.+)\.({_ALGORITHM})(sums?)?(\.txt)?"
# md5sums.txt, MD5.txt, SHA256SUMS, run7_checksums.tsv, all.md5 and the like
_LIST = rf"(?i).*({_ALGORITHM}|checksum)[^.]*(\.(txt|tsv|csv|log|out|list|md5|sums?))?"
_LONGEST_LIST = 1 << 20  # bytes that are searched for the names of such files
_ANY_GZIP, _ANY_BAM = "/.gz", "/.bam"  # which no file is called
_SUFFIXES = {_ANY_GZIP: rb"(?i)\.b?gz", _ANY_BAM: rb"(?i)\.u?bam"}


class Sidecars:
    """Folders are left out when names are matched, since sums often lie in another."""

    def __init__(self) -> None:
        self._unpacked: set[str] = set()
        # The path of each, with the name of a file that it is for, or a list's kind of file.
        self._found: set[tuple[str, str]] = set()

    @property
    def has_unpacked(self) -> bool:
        return bool(self._unpacked)

    def note_unpacked(self, gzip_file: str) -> None:
        kind = _ANY_BAM if is_named_as_bam(gzip_file) else _ANY_GZIP
        self._unpacked |= {os.path.basename(gzip_file), kind}

    def note_stored(self, name: str, opened: Source | Stream) -> None:
        name = os.path.basename(name)
        if re.fullmatch(_LIST, name):
            listed = opened.peek(_LONGEST_LIST)
            kinds = (kind for kind, suffix in _SUFFIXES.items() if re.search(suffix, listed))
            self._found.update((opened.name, kind) for kind in kinds)
        if match := re.fullmatch(_INDEX, name) or re.fullmatch(_CHECKSUM, name):
            self._found.add((opened.name, match[1]))

    def update(self, other: "Sidecars") -> None:
        self._unpacked |= other._unpacked
        self._found |= other._found

    def warn_of_misfits(self) -> None:
        """Once, however many there are."""
        misfits = {
            path: subject for path, subject in sorted(self._found) if subject in self._unpacked
        }
        if paths := list(misfits):
            files = f"{paths[0]} and {len(paths) - 1:,} more" if paths[1:] else paths[0]
            kind = "BAM" if is_named_as_bam(misfits[paths[0]]) else ".gz"
            warn(
                f"{files}: checksums and indexes of {kind} files will not fit what comes back, "
                f"since only the text inside is stored; to get back the very same {kind} files, "
                "give --exact (exact=True)"
            )
