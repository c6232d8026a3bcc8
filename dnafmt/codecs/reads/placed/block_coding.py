"""Code blocks of reads on the workers, each once the places of its mates are known."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from dnafmt.codecs.checks import checked
from dnafmt.codecs.reads.mate_table import Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mate_table_writer import MateTableWriter
from dnafmt.codecs.reads.placed.script import mates_places
from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock
from dnafmt.codecs.stage import Runner, Task


class CodedBlock(NamedTuple):
    size: int  # in bases
    payload: bytes | None  # unless it has failed its check


class _Script(NamedTuple):
    coded: bytes
    places: bytes  # if they go in the mate table


class _StartedBlock(NamedTuple):
    size: int
    pointer: Pointer
    result: Task[_Script | None]


def code_blocks(
    blocks: Iterable[tuple[ReadBlock, Pointer]],
    target: Task[MatchTarget],
    mate_table: MateTableWriter,
    runner: Runner,
) -> Iterator[CodedBlock]:
    """Give the blocks' results in order. Those that go in the mate table are added to it."""
    started: deque[_StartedBlock] = deque()
    for reads, pointer in blocks:
        while len(started) > runner.depth or _awaits(pointer, started):
            yield _finish(started.popleft(), mate_table)
        if pointer.form == Form.MATED and not mate_table.has_places(pointer):
            pointer = Pointer(pointer.family)  # the mates have failed their check
        script = partial(_script, reads, target, pointer, mate_table.places(pointer))
        result = runner.start(partial(checked, "a block of reads", script))
        started.append(_StartedBlock(reads.size, pointer, result))
    while started:
        yield _finish(started.popleft(), mate_table)


def _awaits(pointer: Pointer, started: Iterable[_StartedBlock]) -> bool:
    parts = (each.pointer.part for each in started if each.pointer.form == Form.IN_TABLE)
    return pointer.form == Form.MATED and any(part in pointer.parts for part in parts)


def _finish(block: _StartedBlock, mate_table: MateTableWriter) -> CodedBlock:
    size, pointer, script = block.size, block.pointer, block.result()
    if script is None:
        return CodedBlock(size, None)
    if pointer.form != Form.IN_TABLE:
        return CodedBlock(size, pointer.pack() + script.coded)
    mate_table.add_places(pointer.part, *script)
    return CodedBlock(size, pointer.pack())


def _script(
    reads: ReadBlock, load_target: Task[MatchTarget], pointer: Pointer, mates: list[Task[bytes]]
) -> _Script:
    as_read, count = parse_pointer(pointer.pack())[0], len(reads.starts) - 1  # which checks it
    partners = mates_places((offer() for offer in mates), as_read.skip, count) if mates else b""
    coded = reads.script(target := load_target(), partners)
    places = reads.check(coded, target, partners)
    return _Script(coded, places.tobytes() if pointer.form == Form.IN_TABLE else b"")
