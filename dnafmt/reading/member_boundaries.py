"""Warn where a collection's members, read one after another, would be taken for other records."""

import re

from dnafmt.buffers import Buffer
from dnafmt.errors import quoted, warn
from dnafmt.tracks.model import Content

_OPENS_WITH_STRAY_TEXT = rb"\s*[^\s>@;]"
_ADVICE = "extract the members to a folder, or choose among them with --member (member=)"


class MemberBoundaries:
    """Looks at each chunk of a stream in turn, and warns once of each kind of fault."""

    def __init__(self, archive: str) -> None:
        self._archive = archive
        self._said: set[str] = set()
        self.restart()

    def restart(self) -> None:
        """Forget the last chunk, since the next does not follow it."""
        self._member: str | None = None
        self._content, self._ends_line = Content.OPAQUE, True

    def see(self, member: str, content: Content, text: Buffer) -> None:
        if self._member is not None and member != self._member:
            self._check(quoted(self._member), quoted(member), content, text)
        self._member, self._content, self._ends_line = member, content, text[-1] in b"\r\n"

    def _check(self, before: str, after: str, content: Content, text: Buffer) -> None:
        if self._content.is_bam or content.is_bam:
            self._say("bam", f"{before} runs into {after}, though a BAM must stand alone")
            return
        if not (self._content.has_records or content.has_records):
            return
        if not self._ends_line:
            self._say("fused", f"{before} has no final newline, so its last line runs into {after}")
        if not content.has_records:
            self._say("other", f"{after} is not sequence, but would be read as bases of {before}")
        elif not self._content.has_records:
            self._say("other", f"{before} is not sequence, but comes before the records of {after}")
        elif (content == Content.FASTQ) != (self._content == Content.FASTQ):
            self._say("mixed", f"{before} and {after} would mix FASTA with FASTQ")
        elif content == Content.BARE or re.match(_OPENS_WITH_STRAY_TEXT, text):
            self._say(
                "headless",
                f"{after} does not begin with a header, so it would be read as part of {before}",
            )

    def _say(self, kind: str, problem: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            warn(f"{self._archive}: in one stream, {problem}; {_ADVICE}")
