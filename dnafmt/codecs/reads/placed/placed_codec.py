"""The `placed` codec: open a block of placed reads."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import Families, FamilyCodec
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.codecs.reads.mate_table import Form, MateTable, parse_pointer
from dnafmt.codecs.reads.placed.script import (
    decode_script,
    mates_places,
    places_in_table,
    read_count,
)
from dnafmt.codecs.reads.placed.script_block import ScriptBlock
from dnafmt.codecs.shared_data import SharedKind


class Placed(FamilyCodec):
    name = "placed"

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        pointer, coded = parse_pointer(payload)
        families = Families.of(self.shared)
        mate_table, partners = MateTable.of(self.shared), b""
        if pointer.form == Form.IN_TABLE:
            coded = mate_table.frame(SharedKind.READ_PLACES, pointer.family, pointer.part).body
        elif pointer.form == Form.MATED:
            parts = mate_table.decoded(SharedKind.READ_PLACES, pointer, places_in_table)
            partners = mates_places(parts, pointer.skip, read_count(coded))
        script = decode_script(coded, partners)
        return ScriptBlock(script, count, lambda: families.get(pointer.family))
