"""Shared frames: grammars and the pool (format.md, section 3.3; codecs.md, 8 and 9)."""

from .codecs.comrad import Grammar
from .codecs.mix import mix
from .codecs.order4 import order4
from .frames import Frame
from .reader import FormatError, Reader, require

GRAMMAR, SEGMENT = 0, 1


class Shared:
    """What the shared frames so far hold."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.grammars: dict[int, Grammar] = {}  # by the number of the shared frame
        self.pool = bytearray()  # pack2 codes, one to a byte

    def add(self, frame: Frame) -> None:
        """Decode the next shared frame."""
        head = Reader(frame.head, "a shared frame's head")
        kind = head.u8()
        codec = head.u8()
        start = head.u64()
        length = head.u32()
        head.finish()
        require(length <= 2**26, "a shared frame is too long")
        if kind == GRAMMAR:
            require(codec == 8, f"a grammar cannot have codec {codec}")
            require(start == 0, "a grammar's start is not 0")
            self.grammars[len(self.frames)] = Grammar(frame.body, length)
        elif kind == SEGMENT:
            require(codec in (10, 11), f"a segment cannot have codec {codec}")
            require(start == len(self.pool), "a segment's start is wrong")
            require(length % 4 == 0, "a segment's length is not a multiple of 4")
            require(start + length <= 2**36, "the pool is too large")
            self.pool += order4(frame.body, length) if codec == 10 else mix(frame.body, length)
        else:
            raise FormatError(f"unknown kind of shared frame {kind}")
        self.frames.append(frame)
