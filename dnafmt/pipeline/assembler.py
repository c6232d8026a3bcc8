"""Lay finished frames down as an archive: header, chunks in order, index, footer."""

from dnafmt.container.chunk import ChunkHead, parse_chunk_head
from dnafmt.container.frame import PackedFrame, Reference, parse_envelope, parse_prefix
from dnafmt.container.header import HEADER_SIZE, pack_header
from dnafmt.container.index import Section, Usage, pack_footer, pack_index, pack_usage
from dnafmt.container.table import Row, add_chunk
from dnafmt.kernels.lines import LINE_START
from dnafmt.pipeline.chunks import EncodedChunk
from dnafmt.pipeline.names import NameIndexer
from dnafmt.storage import Sink
from dnafmt.tracks.model import Content


class Assembler:
    def __init__(self, sink: Sink) -> None:
        self._sink, self._size = sink, 0
        self._rows = bytearray()
        self._names = NameIndexer()
        self._usage: Usage = {}
        self._content = Content.OPAQUE
        self.totals = Row()
        self.state = LINE_START  # the scanner's, after the text so far

    def add(self, chunk: EncodedChunk) -> None:
        envelope = parse_envelope(parse_prefix(chunk.frame.envelope), chunk.frame.envelope)
        head = parse_chunk_head(envelope)
        if not self._rows:
            self._content = head.shape.content
        row, self.totals = add_chunk(self.totals, self._write(chunk.frame).offset, envelope, head)
        self._rows += row.pack()
        self._names.add(row, head.shape, chunk)
        self._count_usage(head)
        self.state = head.shape.exit_state

    def finish(self) -> None:
        sections = {
            Section.CHUNKS: bytes(self._rows + self.totals.pack()),
            **self._names.finish(self.totals, self._size, self._write),
            Section.USAGE: pack_usage(self._usage),
        }
        self._write(pack_footer(self._write(pack_index(self._content, sections))))

    def close(self) -> None:
        self._names.close()

    def _write(self, frame: PackedFrame) -> Reference:
        if not self._size:  # only now, so that input that fails at once leaves a pipe empty
            self._sink.write(pack_header())
            self._size = HEADER_SIZE
        reference = frame.reference(self._size)
        self._sink.write(frame.envelope)
        self._sink.write(frame.body)
        self._size += reference.size
        return reference

    def _count_usage(self, head: ChunkHead) -> None:
        for kind, codec_id, symbol_starts, byte_starts in head.tracks:
            symbols, size = self._usage.get((kind, codec_id), (0, 0))
            size += byte_starts[-1] - byte_starts[0]
            self._usage[kind, codec_id] = symbols + symbol_starts[-1], size
