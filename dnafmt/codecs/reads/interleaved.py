"""`interleaved`: names that alternate with their mates', which are stored as changes."""

from collections.abc import Sequence
from operator import eq
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.reads.mated.changes import apply_changes, encode_changes, keys_of, unwrap, wrap
from dnafmt.codecs.registry import IDS
from dnafmt.errors import DamagedError

_HEAD = Struct("<BI")  # the phase, and the size of the first mates' part


class Halves(NamedTuple):
    """A block's names. Pairs begin with line `phase`; any line before counts as a first mate."""

    phase: int
    firsts: bytes
    changes: bytes

    @staticmethod
    def of(names: Buffer, phase: int) -> "Halves":
        *lines, rest = bytes(names).split(b"\n")
        firsts = _joined(lines[:phase] + lines[phase::2])
        changes = encode_changes(_joined(lines[phase + 1 :: 2]), _joined(lines[phase::2]))
        return Halves(phase, firsts + rest, changes)

    def payload(self, codec_id: int, coded_firsts: Buffer) -> bytes:
        firsts = wrap(codec_id, len(self.firsts), coded_firsts)
        return _HEAD.pack(self.phase, len(firsts)) + firsts + self.changes


class Interleaved(Codec):
    name = "interleaved"
    takes_any_bytes = True

    def encode(self, symbols: Buffer) -> Buffer:
        halves = Halves.of(symbols, find_phase(symbols)[0])
        return halves.payload(IDS[Zstd.name], Zstd().encode(halves.firsts))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        phase, size = _HEAD.unpack_from(payload) if len(payload) >= _HEAD.size else (2, 0)
        if phase > 1:
            raise DamagedError("a block of interleaved names is malformed")
        body = memoryview(payload)[_HEAD.size :]
        text = bytes(unwrap(body[:size], len(out)))
        *firsts, rest = text.split(b"\n")
        others = memoryview(bytearray(len(out) - len(text)))
        apply_changes(body[size:], _joined(firsts[phase:]), others)
        seconds, mated = bytes(others).split(b"\n")[:-1], firsts[phase:]
        if not 0 <= len(mated) - len(seconds) <= 1:
            raise DamagedError("a block of interleaved names does not alternate")
        lines = mated + seconds
        lines[::2], lines[1::2] = mated, seconds
        out[:] = _joined(firsts[:phase] + lines) + rest


def find_phase(names: Buffer) -> tuple[int, int]:
    """The line, 0 or 1, from which most lines are followed by their mates; and how many are."""
    keys = keys_of(names)
    counts = [sum(map(eq, keys[phase::2], keys[phase + 1 :: 2])) for phase in (0, 1)]
    return counts.index(max(counts)), max(counts)


def _joined(lines: Sequence[bytes]) -> bytes:
    return b"\n".join([*lines, b""])
