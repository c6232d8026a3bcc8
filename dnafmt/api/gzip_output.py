"""`decompress --gzip`: text as BGZF, whatever its output is called."""

from collections.abc import Iterable

from dnafmt.buffers import Buffer
from dnafmt.container.members import Tree
from dnafmt.errors import OptionError
from dnafmt.storage.base import Sink
from dnafmt.storage.formats.packings import is_named_as_gzip


def gzip_name(name: str) -> str:
    """What to call a file's BGZF. One that is gzip already, as a BAM file is, keeps its name."""
    return name if is_named_as_gzip(name) else f"{name}.gz"


def check_gzip_names(members: Iterable[str]) -> None:
    """An archive may hold both x.fa and x.fa.gz."""
    tree = Tree()
    for name in map(gzip_name, members):
        if tree.add(name):
            raise OptionError(
                f"with --gzip (gzip=True), two members would both need the name {name!r}, so "
                "nothing is extracted; choose among them with --member"
            )


def gzip_member(sink: Sink, name: str, threads: int) -> Sink:
    """The sink for the member `name`, given one that writes to its `gzip_name`."""
    return sink if is_named_as_gzip(name) else BgzfSink(sink, threads)


class BgzfSink(Sink):
    def __init__(self, sink: Sink, threads: int) -> None:
        from dnafmt.storage.formats.compressors import BgzfCompressor

        self.name, self._sink, self._compressor = sink.name, sink, BgzfCompressor(sink, threads)

    def write(self, data: Buffer) -> None:
        self._compressor.write(memoryview(data))

    def commit(self) -> None:
        self._compressor.finish()
        self._sink.commit()

    def abort(self) -> None:
        self._compressor.close()
        self._sink.abort()
