"""`alike`: each read as a near copy of an earlier one in its block, with no shared data."""

from array import array

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import packed_in_scratch
from dnafmt.codecs.protocol import Codec, OpenBlock
from dnafmt.codecs.reads.placed.script import decode_script
from dnafmt.codecs.reads.placed.script_block import ScriptBlock


class Alike(Codec):
    name = "alike"

    def encode(self, symbols: Buffer) -> Buffer:
        """Code the bases as one read, since nothing here says where reads begin."""
        return self.encode_reads(packed_in_scratch(symbols), array("q", [0, len(symbols)]))

    def encode_reads(self, packed: Buffer, starts: "array[int]") -> bytes:
        """Code reads, given their `starts` in `packed` and the last one's end."""
        from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock

        return ReadBlock(packed, memoryview(starts), are_alike=True).script(MatchTarget())

    def decode(self, payload: Buffer, out: memoryview) -> None:
        self.open(payload, len(out)).read(0, out)

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        return ScriptBlock(decode_script(payload), count, None)
