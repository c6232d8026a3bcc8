"""A BAM that was stored as its reads comes back as BGZF, as other programs expect it."""

from collections.abc import Callable, Sequence

from dnafmt.api.gzip_output import BgzfSink
from dnafmt.buffers import Buffer
from dnafmt.container.members import Member
from dnafmt.reading.decoder import Decoder
from dnafmt.storage.base import Sink
from dnafmt.storage.formats.packings import BAM_MAGIC


def bam_members(decoder: Decoder, members: Sequence[Member]) -> set[str]:
    """The names of those that are BAM."""
    if not decoder.may_hold_bam:
        return set()
    firsts = {chunks.start: name for name, chunks in members if chunks}
    return {firsts[number] for number in decoder.bam_among(sorted(firsts))}


def as_bam_if_it_is(sink: Sink, decoder: Decoder, member: Member | None, threads: int) -> Sink:
    """The sink for one member, or for an archive of one file."""
    if member:
        is_bam = bool(bam_members(decoder, [member]))
        return _BamSink(sink, threads, lambda: True) if is_bam else sink
    if decoder.may_hold_bam and (not decoder.index or decoder.index.content.is_bam):
        return _BamSink(sink, threads, lambda: decoder.is_one_bam)
    return sink


class _BamSink(Sink):
    """Decides at the first byte: a pipe shows its content only then, and an original is no text."""

    def __init__(self, sink: Sink, threads: int, is_bam: Callable[[], bool]) -> None:
        self.name, self._sink, self._threads, self._is_bam = sink.name, sink, threads, is_bam
        self._has_decided = False

    def write(self, data: Buffer) -> None:
        if data and not self._has_decided:
            self._has_decided = True
            if data[0] == BAM_MAGIC[0] and self._is_bam():
                self._sink = BgzfSink(self._sink, self._threads)
        self._sink.write(data)

    def commit(self) -> None:
        self._sink.commit()

    def abort(self) -> None:
        self._sink.abort()
