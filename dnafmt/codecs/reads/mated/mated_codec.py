"""The `mated` codec: decode a block of names. The stage that places reads writes them."""

from collections.abc import Iterable

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import FamilyCodec
from dnafmt.codecs.protocol import Codec, OpenBlock
from dnafmt.codecs.reads.mate_table import Form, MateTable, parse_pointer
from dnafmt.codecs.reads.mated.changes import apply_changes, unwrap
from dnafmt.codecs.shared_data import Frame, SharedKind
from dnafmt.errors import DamagedError, expect


class Mated(FamilyCodec):
    name = "mated"
    takes_any_bytes = True

    def decode(self, payload: Buffer, out: memoryview) -> None:
        (pointer, rest), mate_table = parse_pointer(payload), MateTable.of(self.shared)
        if pointer.form == Form.MATED:
            parts = mate_table.decoded(SharedKind.READ_NAMES, pointer, names_in_table)
            apply_changes(rest, mates_names(parts, pointer.skip), out)
            return
        if pointer.form == Form.IN_TABLE:
            rest = mate_table.frame(SharedKind.READ_NAMES, pointer.family, pointer.part).body
        names = unwrap(rest, len(out))
        expect("the size of a block of names", len(names), len(out))
        out[:] = names

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        return Codec.open(self, payload, count)


def names_in_table(frame: Frame) -> bytes:
    """Decode the names that a frame offers to mates: its last, as many as its length says."""
    names = bytes(unwrap(frame.body))
    spare = names.count(b"\n") - frame.entry.length
    if spare < 0 or not names.endswith(b"\n"):
        raise DamagedError("a shared block of names has fewer than it states")
    return _after_lines(names, spare)


def mates_names(parts: Iterable[bytes], skip: int) -> bytes:
    return b"\n" * -skip + _after_lines(b"".join(parts), max(skip, 0))


def _after_lines(text: bytes, count: int) -> bytes:
    return text.split(b"\n", count)[-1]
