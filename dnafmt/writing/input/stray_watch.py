"""Follow the records as chunks pass, to say which one first has stray text among its bases."""

from dnafmt.storage.filenames import abridged
from dnafmt.tracks.headers import as_text, names_of
from dnafmt.tracks.kernels.line_splitting import FIRST_LETTER, IN_HEADER, LAST_LETTER
from dnafmt.tracks.model import Content
from dnafmt.tracks.strays import Stray
from dnafmt.writing.chunk_encoder import EncodedChunk, SplitChunk

_KEPT_HEADER = 1024


class StrayWatch:
    def __init__(self) -> None:
        self._first: tuple[str | None, str] | None = None  # the member, and what is wrong there
        self._members: set[str | None] = set()
        self._member: str | None = None
        # Of the record that is still open, if any.
        self._header: bytes | None = None
        self._letter_count = 0

    def add(self, chunk: EncodedChunk | SplitChunk, member: str | None) -> None:
        shape = chunk.shape
        if member != self._member:
            self._member, self._header = member, None
        if shape.content not in (Content.FASTA, Content.BARE):
            return
        if shape.content == Content.BARE:
            self._header, self._letter_count = b"", 0
        elif shape.entry_state == IN_HEADER and self._header is not None:
            self._header = (self._header + chunk.headers.partition(b"\n")[0])[:_KEPT_HEADER]
        for stray in chunk.strays:
            if stray.section or self._header is not None:
                self._members.add(member)
                self._first = self._first or (member, self._describe(stray, chunk))
        self._letter_count += shape.letter_count
        if shape.section_count > 1:
            self._header = chunk.headers[chunk.headers.rfind(b"\n", 0, -1) + 1 : -1][:_KEPT_HEADER]
            self._letter_count = shape.letter_count - memoryview(chunk.letter_starts).cast("I")[-2]

    def warning(self, input_name: str) -> str | None:
        """What to say, once all chunks have passed. `input_name` is for text in no member."""
        if self._first is None:
            return None
        (member, problem), others = self._first, len(self._members) - 1
        more = f"; {others:,} more of the members have stray text too" if others else ""
        return f"{abridged(member) if member else input_name}: {problem}{more}"

    def _describe(self, stray: Stray, chunk: EncodedChunk | SplitChunk) -> str:
        header, before = self._header or b"", self._letter_count + stray.position
        if stray.section:
            header = chunk.headers.split(b"\n", stray.section + 1)[stray.section]
            before = stray.position - memoryview(chunk.letter_starts).cast("I")[stray.section]
        name = abridged(as_text(names_of(header + b"\n")[0]))
        if FIRST_LETTER <= stray.byte <= LAST_LETTER:
            what, effect = repr(chr(stray.byte)), "count it as a base"
        else:
            what, effect = f"the byte {stray.byte:#04x}", "pass over it"
        return (
            f"record {name!r} has stray text among its bases ({what} at position {before + 1:,}); "
            f"it is stored exactly, but lookups {effect}, so later positions may be shifted"
        )
