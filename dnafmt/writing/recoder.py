"""What stands between a chunk's split and its place in the archive."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from dnafmt.codecs.shared_data import Shared
from dnafmt.execution.workers import Workers
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import ChunkJob, EncodedChunk, SplitChunk

Chunk = TypeVar("Chunk", EncodedChunk, SplitChunk)


class Stage(ABC, Generic[Chunk]):
    def __init__(self, assembler: Assembler, workers: Workers) -> None:
        self._assembler, self._workers = assembler, workers

    @staticmethod
    @abstractmethod
    def prepare(job: ChunkJob) -> Chunk:
        """What a worker does, knowing no other chunk."""

    @abstractmethod
    def add(self, chunk: Chunk) -> None:
        """Take the next chunk in order."""

    def adopt(self, shared: Shared) -> None:
        """Take note of the shared data of an archive that is being appended to."""

    def finish(self) -> None:
        """Give the assembler all that is still held."""


class Direct(Stage[EncodedChunk]):
    """Each chunk stands alone, so the worker does it all."""

    @staticmethod
    def prepare(job: ChunkJob) -> EncodedChunk:
        return job.split().framed()

    def add(self, chunk: EncodedChunk) -> None:
        self._assembler.add(chunk)


class Recoding(Stage[SplitChunk]):
    """The bases are coded here, where several chunks can be seen at once."""

    @staticmethod
    def prepare(job: ChunkJob) -> SplitChunk:
        return job.split()
