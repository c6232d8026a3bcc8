"""The `placed` codec: open a block of placed reads."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import FamilyCodec, family_in
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.codecs.reads.mate_table import Form, MateTable, parse_pointer
from dnafmt.codecs.reads.placed.script import (
    ReadScript,
    decode_script,
    mates_places,
    offered_places,
    read_count,
)
from dnafmt.codecs.reads.placed.script_block import ScriptBlock
from dnafmt.codecs.shared_data import SharedKind


class Placed(FamilyCodec):
    name = "placed"

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        pointer, coded = parse_pointer(payload)
        if pointer.form == Form.IN_TABLE:
            script = self._part(pointer.family, pointer.part)[0]
        elif pointer.form == Form.MATED:
            parts = (self._part(pointer.family, part) for part in pointer.parts)
            places = (offered_places(mates.places, length) for mates, length in parts)
            script = decode_script(coded, mates_places(places, pointer.skip, read_count(coded)))
        else:
            script = decode_script(coded)
        return ScriptBlock(script, count, lambda: family_in(self.shared, pointer.family))

    def _part(self, family: int, part: int) -> tuple[ReadScript, int]:
        return MateTable(self.shared).decoded(SharedKind.READ_PLACES, family, part, _script_of)


def _script_of(body: Buffer) -> tuple[ReadScript, int]:
    script = decode_script(body)
    return script, script.size
