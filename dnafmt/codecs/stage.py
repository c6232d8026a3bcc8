"""A stage codes the bases of many chunks together, for a codec that cannot take them one by one."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, SharedEntry

T = TypeVar("T")
Task = Callable[[], T]


class TaskMapper(Protocol):
    """Runs tasks, and gives their results in order."""

    def __call__(self, tasks: Iterable[Task[T]], /) -> Iterator[T]: ...


class Runner(Protocol):
    """Runs tasks, perhaps in another process. `depth` of them may wait for their results."""

    depth: int
    are_remote: bool  # whether tasks are pickled

    @property
    def here(self) -> "Runner":
        """The runner for tasks that need this process's memory."""

    def start(self, task: Task[T]) -> Task[T]: ...

    def map(self, tasks: Iterable[Task[T]]) -> Iterator[T]: ...


class Publisher(Protocol):
    """Gives other processes data that is too large to go with each task."""

    def __call__(self, data: Buffer, prepare: Callable[[Buffer], T], /) -> Task[T] | None:
        """What gives `prepare(data)`, once in each process; or None if they cannot reach it."""


def unpublished(_data: Buffer, _prepare: Callable[[Buffer], T], /) -> Task[T] | None:
    return None


def in_turn(tasks: Iterable[Task[T]]) -> Iterator[T]:
    return (task() for task in tasks)


class StageContext(NamedTuple):
    """All that a stage is given to work with."""

    add_shared: Callable[[SharedEntry, Buffer], int]  # writes a frame, and gives its number
    runner: Runner
    memory: int
    options: Mapping[str, int]
    sketches: dict[int, bytes]  # by family: the index's, which the stage keeps up to date
    # Announces a further pass, by its name and its bases, and gives what counts those done.
    report_pass: Callable[[str, int], Callable[[int], object]] = lambda _name, _bases: int
    # Codes a chunk's blocks of read names as the profile would have.
    encode_names: "Callable[[Sequence[Buffer]], Coded] | None" = None
    publish: Publisher = unpublished


class Coded(NamedTuple):
    """A chunk's coded track: each block's number of symbols, and its payload."""

    codec_id: int
    symbols: Sequence[int]
    payloads: Sequence[Buffer]
    names: "Coded | None" = None  # to take the place of the chunk's headers


class Reads(NamedTuple):
    """What a stage needs to know of a chunk of short reads. Any bases before the first are one."""

    per_block: int
    are_alike: bool
    phases: Sequence[int] = ()  # if mates alternate: for each block, the read that begins a pair
    # If their mates may be in another file: each block's keys, the headers' text, and its code.
    keys: "Sequence[array[int]]" = ()
    names: Buffer = b""
    coded_names: Coded | None = None
    are_names_plain: bool = False  # whether that code only stores them, as mates were expected


class Bases(NamedTuple):
    """A chunk's bases, in the form that the profile's holder leaves them: as a rule, packed."""

    data: Buffer
    size: int
    # Positions among them, as 32-bit numbers. Only a profile of version 2 gives these.
    lowercase: Buffer = b""  # the edges of the runs
    record_starts: Buffer = b""
    are_reads: bool = False
    short_reads: Reads | None = None
    long_reads_per_block: int = 0  # if they are long reads


class Stage(ABC):
    """Codes many chunks together. Results come in order, each after the frames that it needs."""

    needs_all = False  # whether it can code nothing until it has seen everything
    # Whether the next reads' names are likely to need no code of their own. It is only a hint.
    expects_mates = False
    holds_few = False  # whether it owes only a few results at a time, and may be flushed at any

    def __init__(self, context: StageContext) -> None:
        self._add_shared, self._runner = context.add_shared, context.runner

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        """Take note of the shared data of an archive that is being appended to.

        Return how many of its frames are to be copied: `may_rewrite_from` at least. The stage
        writes what the others held anew, before its next result.
        """
        return len(shared.entries)

    def equip(self, split: Task[T], text_size: int) -> Task[T]:
        """The task that splits a chunk, with any memory that the stage wants its bases left in."""
        return split

    @abstractmethod
    def add(self, bases: Bases) -> Iterable[Coded]:
        """Take the next chunk's bases, and give the results that are ready."""

    @abstractmethod
    def flush(self) -> Iterable[Coded]:
        """Give all the results that are still owed."""

    def _map_here(self, tasks: Iterable[Task[T]]) -> Iterator[T]:
        return self._runner.here.map(tasks)


MakeStage = Callable[[StageContext], Stage]
