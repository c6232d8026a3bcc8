"""Gather text that arrives in pieces, and cut it into chunks by its content alone."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from dnafmt.buffers import allocate
from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.execution.workers import Ring
from dnafmt.storage.base import Stream
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation, is_short_reads, sniff
from dnafmt.tracks.kernels.fastq_framing import cut_between_reads
from dnafmt.tracks.kernels.line_splitting import HEADER_MARK, LINE_START
from dnafmt.tracks.model import Content, Shape
from dnafmt.tracks.profiles import Profile

if TYPE_CHECKING:
    from dnafmt.writing.input.bam_cuts import BamCuts

_HEADER_LINE = rb">(?<=[\r\n]>)"  # with the mark first, the search is several times as quick


def content_if_even(sample: bytes) -> Content | None:
    """What a text with this start holds, if it can be cut at fixed offsets, without being read."""
    content = sniff(sample)
    return None if content == Content.FASTQ or _awaits_fasta(content, sample) else content


def _awaits_fasta(content: Content, sample: bytes) -> bool:
    return content == Content.OPAQUE and is_annotation(sample)


class TextEnd(NamedTuple):
    """How a text ends that is to be carried on."""

    shape: Shape  # of its last chunk
    awaits_fasta: bool  # whether it is GFF's features, and no more


class Cutter:
    """Chunks are of one size, but FASTQ and BAM are cut between records, and GFF before its FASTA.

    A chunk given to `emit` stays valid until the ring has gone round.
    """

    def __init__(
        self,
        profile: Profile,
        ring: Ring,
        emit: Callable[[memoryview, Content], None],
        after: TextEnd | None = None,
    ) -> None:
        self._profile, self._ring, self._emit = profile, ring, emit
        self.chunk_size = profile.chunk_size
        self._buffer, self._filled = ring.take(self._step), 0
        self.content = after.shape.content if after else None
        self._awaits_fasta = bool(after and after.awaits_fasta)
        self._at_line_start = bool(after and after.shape.exit_state == LINE_START)
        self._bam: BamCuts | None = None

    @property
    def _step(self) -> int:
        """The size of whole chunks, and of enough of them to sniff."""
        return -(-SAMPLE_SIZE // self.chunk_size) * self.chunk_size

    def begin_with(self, sample: bytes) -> Content:
        """Tell from the start of a text how it is to be cut. Return what it holds."""
        self.content, self._at_line_start = sniff(sample), False
        self._awaits_fasta = _awaits_fasta(self.content, sample)
        self.chunk_size, for_reads = self._profile.chunk_size, self._profile.read_chunk_size
        if for_reads and self.content == Content.FASTQ and is_short_reads(sample):
            self.chunk_size = for_reads
        return self.content

    def begin_bam(self, name: str) -> None:
        """The text to come is a BAM's uncompressed bytes, which are never told by their looks."""
        from dnafmt.writing.input.bam_cuts import BamCuts

        self.content, self._awaits_fasta = Content.BAM_PLAIN, False
        self.chunk_size = self._profile.chunk_size
        self._bam = BamCuts(name, self.chunk_size)

    def write(self, data: memoryview) -> None:
        while data:
            count = min(len(data), len(self._buffer) - self._filled)
            self._buffer[self._filled : self._filled + count], data = data[:count], data[count:]
            self._advance(count)

    def copy_stream(self, stream: Stream) -> None:
        while count := stream.fill(self._buffer[self._filled :]):
            self._advance(count)

    def end_text(self) -> None:
        """Emit what is left. Any more is another text."""
        if self._filled or self._bam:  # which may lack its end
            self._cut(is_last=True)
        if self._bam:
            self._bam.warn_of_oversized()
        self.content = self._bam = None

    def _advance(self, count: int) -> None:
        self._filled += count
        if self._filled == len(self._buffer):
            self._cut(is_last=False)

    def _cut(self, *, is_last: bool) -> None:
        rest = self._buffer[: self._filled]
        if self.content is None:
            self.content = self.begin_with(bytes(rest[:SAMPLE_SIZE]))
        while size := self._next_size(rest, is_last=is_last):
            if self._awaits_fasta:
                size = self._size_of_features(rest[:size])
            if size:
                self._emit(rest[:size], self.content)
                rest = rest[size:]
            else:
                self.content, self._awaits_fasta = Content.FASTA, False
        size = max(self._step, min(2 * len(rest), MAX_TEXT_SIZE))
        # The ring may turn only as often as chunks are started.
        self._buffer = self._ring.take(size) if len(rest) < self._filled else allocate(size)
        self._buffer[: len(rest)], self._filled = rest, len(rest)

    def _size_of_features(self, text: memoryview) -> int:
        """How much of this GFF comes before the first header."""
        if self._at_line_start and text[0] == HEADER_MARK:
            return 0
        header = re.search(_HEADER_LINE, text)
        size = header.start() if header else len(text)
        self._at_line_start = text[size - 1] in b"\r\n"
        return size

    def _next_size(self, rest: memoryview, *, is_last: bool) -> int:
        """The next chunk's size, or 0 if that takes more text to tell."""
        if self._bam:
            size, self.content = self._bam.next_chunk(rest, is_last=is_last)
            return size
        if len(rest) < self.chunk_size:
            return len(rest) if is_last else 0
        if self.content != Content.FASTQ:
            return self.chunk_size
        # The text beyond counts only for a very long read, since how much there is varies.
        cut = cut_between_reads(rest[: self.chunk_size], self.chunk_size)
        cut = cut or cut_between_reads(rest[:MAX_TEXT_SIZE], self.chunk_size)
        return cut or (
            min(len(rest), MAX_TEXT_SIZE) if is_last or len(rest) >= MAX_TEXT_SIZE else 0
        )
