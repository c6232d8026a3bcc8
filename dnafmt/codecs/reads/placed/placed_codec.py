"""The `placed` codec: open a block of placed reads."""

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.protocol import Block, SharingCodec
from dnafmt.codecs.reads.placed.script import (
    decode_script,
    mates_places,
    places_on_roll,
    read_count,
)
from dnafmt.codecs.reads.placed.script_block import ScriptBlock
from dnafmt.codecs.reads.roll import Form, Roll, parse_pointer
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.codecs.stage import Stage, Workshop


class Placed(SharingCodec):
    name = "placed"

    def stage(self, workshop: Workshop) -> Stage:
        from dnafmt.codecs.reads.placed.read_stage import ReadStage

        return ReadStage(workshop)

    def open(self, payload: Buffer, count: int) -> Block:
        pointer, coded = parse_pointer(payload)
        families = self.shared.once(Families, lambda: Families(self.shared))
        roll, partners = Roll.of(self.shared), b""
        if pointer.form == Form.ROLLED:
            coded = roll.frame(SharedKind.READ_PLACES, pointer.family, pointer.part).body
        elif pointer.form == Form.MATED:
            parts = roll.decoded(SharedKind.READ_PLACES, pointer, places_on_roll)
            partners = mates_places(parts, pointer.skip, read_count(coded))
        script = decode_script(coded, partners)
        return ScriptBlock(script, count, lambda: families.get(pointer.family))
