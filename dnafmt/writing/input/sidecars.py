"""Notice checksums and indexes of .gz files, which will not fit the text that comes back."""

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
_LONGEST_LIST = 1 << 20  # bytes that are searched for the name of a .gz file


class Sidecars:
    """Folders are left out when names are matched, since sums often lie in another."""

    def __init__(self) -> None:
        self._unpacked: set[str] = set()
        # By path: the name of the file that each is for, or None for a list that names .gz files.
        self._found: dict[str, str | None] = {}

    def note_unpacked(self, gzip_file: str) -> None:
        self._unpacked.add(os.path.basename(gzip_file))

    def note_stored(self, name: str, opened: Source | Stream) -> None:
        name = os.path.basename(name)
        if re.fullmatch(_LIST, name) and re.search(rb"(?i)\.b?gz", opened.peek(_LONGEST_LIST)):
            self._found[opened.name] = None
        elif match := re.fullmatch(_INDEX, name) or re.fullmatch(_CHECKSUM, name):
            self._found[opened.name] = match[1]

    def update(self, other: "Sidecars") -> None:
        self._unpacked |= other._unpacked
        self._found |= other._found

    def warn_of_misfits(self) -> None:
        """Once, however many there are."""
        subjects = {None, *self._unpacked} if self._unpacked else set()
        if paths := sorted(path for path, subject in self._found.items() if subject in subjects):
            files = f"{paths[0]} and {len(paths) - 1:,} more" if paths[1:] else paths[0]
            kind = "BAM" if is_named_as_bam(self._found[paths[0]] or "") else ".gz"
            warn(
                f"{files}: checksums and indexes of {kind} files will not fit what comes back, "
                f"since only the text inside is stored; to get back the very same {kind} files, "
                "give --exact (exact=True)"
            )
