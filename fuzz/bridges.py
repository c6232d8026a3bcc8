"""Any text as other programs are given it: indexed, joined, wrapped anew and as 2bit."""

import io
from collections import defaultdict
from contextlib import suppress

import dnafmt
from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.export import export
from dnafmt.bridges.joined_stream import Shard, joined
from dnafmt.bridges.stored_files import StoredFile, open_files, sequence_files
from dnafmt.storage.base import Sink
from dnafmt.storage.places import open_sink
from fuzz.in_memory import compress


def bridges(data: bytes) -> None:
    """The first byte chooses the chunks' size."""
    chunk_size = max(data[0], len(data) // 16) if data and data[0] else None
    archive = compress(data[1:], chunk_size=chunk_size)
    with open_files([("x.fa", io.BytesIO(archive))], None, 1) as files:
        catalog = Catalog(files)
        for name in list(catalog.names_in("")):
            entry = catalog.find(name)
            assert entry
            with suppress(dnafmt.DnxError):
                assert len(entry.read(0, entry.size() + 1)) == entry.size()
        with suppress(dnafmt.DnxError):
            list(joined(sequence_files(files, []) * 2, Shard()))
        for name in ("x.fa", "x.2bit"):
            with suppress(dnafmt.DnxError):
                _export(sequence_files(files, []), name)


def _export(files: list[StoredFile], name: str) -> None:
    outputs = defaultdict[str, io.BytesIO](io.BytesIO)

    def open_anew(path: str) -> Sink:
        outputs[path] = io.BytesIO()  # uneven lines make it start again
        return open_sink(outputs[path], overwrite=True)

    export(files, name, open_anew, 1)
    if fai := outputs[f"{name}.fai"].getvalue():
        text = outputs[name].getvalue()
        records = filter(len, files[0].records)  # an empty one has no row
        for line, record in zip(fai.split(b"\n")[:-1], records, strict=True):
            length, offset, bases, width = map(int, line.split(b"\t")[-4:])
            by_index = bytes(text[offset + i // bases * width + i % bases] for i in range(length))
            assert by_index.decode() == str(record)
