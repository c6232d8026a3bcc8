"""Reading the ops of a script (reads.md). Following them, for the bases, is in spelling.py."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..codecs.arithmetic import Counter, NumberModel, Stream, Tree
from ..core.reader import FormatError, Reader, require, signed

END, SUBSTITUTE, INSERT, SKIP, PARENT, JUMP, FRESH, MATE = range(8)

Place = int | None
Partners = Callable[[int], Place]  # by the read's number


class Op(NamedTuple):
    """A copy of gap bases from a position in the source, and what follows it."""

    kind: int
    position: int
    gap: int
    values: bytes  # a substitution's one value, or an insertion's bases


@dataclass
class Read:
    """A read's ops, and where they have got to."""

    start: int
    partner: Place
    ops: list[Op] = field(default_factory=list)
    place: Place = None
    done: int = 0
    position: int = 0
    pace: int = 0
    parent: "Read | None" = None

    def end(self) -> int:
        """Return the position in the block after its bases so far."""
        return self.start + self.done

    def previous(self) -> int:
        """Return the kind of the latest op, or 0."""
        return self.ops[-1].kind if self.ops else 0


class IndexTree:
    """A tree with a prior, whose deep nodes have no counters."""

    def __init__(self, prior: int) -> None:
        self.prior = prior
        self.counters: defaultdict[int, Counter] = defaultdict(Counter)

    def read(self, stream: Stream, bits: int) -> int:
        """Read an index of so many bits."""
        node = 1
        for _ in range(bits):
            if node >= 2**14:
                bit = stream.read_bit(32768)
            else:
                counter = self.counters[node]
                bit = stream.read_bit(counter.held_chance())
                counter.k = max(counter.k, self.prior)
                counter.teach(bit)
            node = 2 * node + bit
        return node - (1 << bits)


class Script:
    """A script's fields, trees and models, and its reads so far."""

    def __init__(self, data: bytes) -> None:
        reader = Reader(data, "a script")
        self.n, self.r, self.ops_left, self.w = (
            reader.u32(),
            reader.u32(),
            reader.u32(),
            reader.u8(),
        )
        require(self.n <= 2**24, "a script has too many bases")
        require(1 <= self.r <= 2**20, "a script's number of reads is out of range")
        most_ops = min(2 * self.n + self.r, 2**24)
        require(self.r <= self.ops_left <= most_ops, "a script's number of ops is out of range")
        require(self.w <= 35, "a script's positions have too many bits")
        self.stream = Stream(reader.rest())
        self.trees: defaultdict[tuple[str | int, ...], Tree] = defaultdict(Tree)
        self.models: defaultdict[tuple[str | int, ...], NumberModel] = defaultdict(NumberModel)
        self.parents = IndexTree(prior=2)
        self.jumps = IndexTree(prior=16), IndexTree(prior=16)
        self.mates = IndexTree(prior=16)
        self.longest = self.frontier = self.opening = self.ending = 0
        self.reads: list[Read] = []

    def bits(self, count: int, *tree: str | int) -> int:
        """Read so many bits from the tree with this name and context."""
        return self.trees[tree].read(self.stream, count)

    def number(self, *model: str | int) -> int:
        """Read a number from the model with this name and context."""
        return self.models[model].read(self.stream)

    def add_read(self, partner: Place) -> None:
        """Read the ops of the next read."""
        read = Read(self.reads[-1].end() if self.reads else 0, partner)
        while not read.ops or read.previous() != END:
            require(self.ops_left > 0, "a script gives too many ops")
            self.ops_left -= 1
            read.ops.append(self.read_op(read))
            require(read.end() <= self.n, "a script gives too many bases")
        self.longest = max(self.longest, read.done)
        if read.ops[0].kind == FRESH and read.place is not None:
            self.frontier = read.place + read.done
        self.reads.append(read)

    def read_op(self, read: Read) -> Op:
        """Follow steps 1 to 4 of "Reading the ops"."""
        if read.parent:
            room = min((max(read.parent.end() - read.position, 0) >> 4).bit_length(), 5)
        else:
            room = min((max(self.longest - read.done, 0) >> 3).bit_length(), 5)
        if read.ops:
            kind = self.bits(3, "kind", read.previous(), room, read.pace)
        else:
            kind = self.opening = self.bits(3, "opening", self.opening)
        gap = self.read_last_gap(read) if kind == END else self.read_gap(read, kind, room)
        require(gap >= 0, "an op's gap is negative")
        position = read.position
        read.position += gap
        read.done += gap

        values = b""
        if kind == SUBSTITUTE:
            values = bytes([self.bits(2, "change")])
            read.position += 1
        elif kind == INSERT:
            values = self.read_insertion(read)
        elif kind == SKIP:
            move = signed(self.number("move"))
            require(abs(move) <= 8192, "a skip is too long")
            read.position += move
        elif kind == PARENT:
            self.move_to_parent(read)
        elif kind != END:
            self.move_to_backbone(read, kind)
        read.done += len(values)
        return Op(kind, position, gap, values)

    def read_last_gap(self, read: Read) -> int:
        """Read the gap before the op `end`."""
        self.ending = self.bits(2, "ending", self.ending, read.parent is not None)
        if self.ending == 0:
            return self.longest - read.done
        if self.ending == 1 and read.parent:
            return read.parent.end() - read.position
        require(self.ending == 2, "a read has the ending 3, or ends with a parent that it lacks")
        return self.number("length") - read.done

    def read_gap(self, read: Read, kind: int, room: int) -> int:
        """Read the gap before any other op."""
        if not read.ops:
            return 0
        if kind == SUBSTITUTE and read.previous() != INSERT:
            gap = self.number("substitution gap", room, read.pace)
        else:
            gap = self.number("gap", kind, read.previous() == INSERT)
        read.pace = 3 if gap < 4 else 2 if gap < 16 else 1
        return gap

    def read_insertion(self, read: Read) -> bytes:
        """Read the bases of the op `insert`."""
        count = self.number("count", not read.ops) or self.longest - read.done
        require(count >= 1, "an insertion has no bases")
        require(read.end() + count <= self.n, "a script gives too many bases")
        bases = bytearray()
        context = 0
        for _ in range(count):
            bases.append(self.bits(2, "literal", context))
            context = (4 * context + bases[-1]) % 16
        return bytes(bases)

    def move_to_parent(self, read: Read) -> None:
        """Read the value of the op `parent`."""
        number = self.parents.read(self.stream, self.r.bit_length())
        require(number < len(self.reads), "a parent is not an earlier read")
        parent = read.parent = self.reads[number]
        read.position = parent.start + read.done + signed(self.number("shift", not read.ops))
        require(parent.start <= read.position < parent.end(), "a position is outside its parent")

    def move_to_backbone(self, read: Read, kind: int) -> None:
        """Read the value of the op `jump`, `fresh` or `mate`."""
        if kind == JUMP:
            address = signed(self.jumps[not read.ops].read(self.stream, self.w + 1))
        elif kind == FRESH:
            address = self.frontier + signed(self.number("novelty"))
        elif read.partner is None:
            raise FormatError("a read with the op mate has no partner")
        else:
            address = 8192 + read.done - read.partner - self.mates.read(self.stream, 14)
        require(-(1 << self.w) <= address < 1 << self.w, "a read's address is out of range")
        read.position, read.parent = address, None
        if read.place is None:
            read.place = address - read.done


def read_script(data: bytes, partners: Partners | None = None) -> list[Read]:
    """Return a script's reads. Unless they are given, each one's partner is the place before."""
    script = Script(data)
    place: Place = None
    for number in range(script.r):
        script.add_read(partners(number) if partners else place)
        place = script.reads[-1].place
    require(script.ops_left == 0, "a script gives too few ops")
    require(script.reads[-1].end() == script.n, "a script gives too few bases")
    script.stream.finish()
    return script.reads
