"""The `mated` codec: decode a block of names. The stage that places reads writes them."""

from collections.abc import Iterable

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import FamilyCodec
from dnafmt.codecs.protocol import Codec, OpenBlock
from dnafmt.codecs.reads.mate_table import Form, MateTable, parse_pointer
from dnafmt.codecs.reads.mated.changes import apply_changes, unwrap
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.errors import DamagedError, expect


class Mated(FamilyCodec):
    name = "mated"
    takes_any_bytes = True

    def decode(self, payload: Buffer, out: memoryview) -> None:
        pointer, rest = parse_pointer(payload)
        if pointer.form == Form.MATED:
            parts = (offered_names(*self._part(pointer.family, part)) for part in pointer.parts)
            apply_changes(rest, mates_names(parts, pointer.skip), out)
            return
        if pointer.form == Form.IN_TABLE:
            names: Buffer = self._part(pointer.family, pointer.part)[0]
        else:
            names = unwrap(rest, len(out))
        expect("the size of a block of names", len(names), len(out))
        out[:] = names

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        return Codec.open(self, payload, count)

    def _part(self, family: int, part: int) -> tuple[bytes, int]:
        return MateTable(self.shared).decoded(SharedKind.READ_NAMES, family, part, _names_of)


def _names_of(body: Buffer) -> tuple[bytes, int]:
    names = bytes(unwrap(body))
    return names, len(names)


def offered_names(names: bytes, count: int) -> bytes:
    """The names that a block offers to its mates: its last `count`."""
    spare = names.count(b"\n") - count
    if spare < 0 or not names.endswith(b"\n"):
        raise DamagedError("a shared block of names has fewer than it states")
    return _after_lines(names, spare)


def mates_names(parts: Iterable[bytes], skip: int) -> bytes:
    return b"\n" * -skip + _after_lines(b"".join(parts), max(skip, 0))


def _after_lines(text: bytes, count: int) -> bytes:
    return text.split(b"\n", count)[-1]
