"""The `mated` codec: decode a block of names. The stage that places reads writes them."""

from collections.abc import Iterable

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Block, Codec, SharingCodec
from dnafmt.codecs.reads.mated.changes import apply_changes, unwrap
from dnafmt.codecs.reads.roll import Form, Roll, parse_pointer
from dnafmt.codecs.shared_data import Frame, SharedKind
from dnafmt.codecs.stage import Stage, Workshop
from dnafmt.errors import DamagedError, expect


class Mated(SharingCodec):
    name = "mated"
    takes_any_bytes = True

    def stage(self, workshop: Workshop) -> Stage:
        raise TypeError(f"{self.name} is written by the stage that places reads")

    def decode(self, payload: Buffer, out: memoryview) -> None:
        (pointer, rest), roll = parse_pointer(payload), Roll.of(self.shared)
        if pointer.form == Form.MATED:
            parts = roll.decoded(SharedKind.READ_NAMES, pointer, names_on_roll)
            apply_changes(rest, mates_names(parts, pointer.skip), out)
            return
        if pointer.form == Form.ROLLED:
            rest = roll.frame(SharedKind.READ_NAMES, pointer.family, pointer.part).body
        names = unwrap(rest, len(out))
        expect("the size of a block of names", len(names), len(out))
        out[:] = names

    def open(self, payload: Buffer, count: int) -> Block:
        return Codec.open(self, payload, count)


def names_on_roll(frame: Frame) -> bytes:
    """The block's last names, as many as the frame's length says."""
    names = bytes(unwrap(frame.body))
    spare = names.count(b"\n") - frame.entry.length
    if spare < 0 or not names.endswith(b"\n"):
        raise DamagedError("a shared block of names has fewer than it states")
    return _after_lines(names, spare)


def mates_names(parts: Iterable[bytes], skip: int) -> bytes:
    return b"\n" * -skip + _after_lines(b"".join(parts), max(skip, 0))


def _after_lines(text: bytes, count: int) -> bytes:
    return text.split(b"\n", count)[-1]
