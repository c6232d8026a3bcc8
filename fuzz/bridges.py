"""Any text as other programs are given it: indexed, joined, wrapped anew and as 2bit."""

import io
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import dnafmt
from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.export import export
from dnafmt.bridges.joined_stream import Shard, joined
from dnafmt.bridges.stored_files import StoredFile, open_files, sequence_files
from dnafmt.bridges.unlike_members import warn_of_unlike_members
from dnafmt.storage.base import Sink
from dnafmt.storage.places import open_sink
from fuzz.in_memory import compress

_BETWEEN = b"<index>"


def bridges(data: bytes) -> None:
    """The first byte chooses the chunks' size."""
    chunk_size = max(data[0], len(data) // 16) if data and data[0] else None
    archive = compress(data[1:], chunk_size=chunk_size)
    with open_files([("x.fa", io.BytesIO(archive))], None, 1) as files:
        _read_all(Catalog(files))
        with suppress(dnafmt.DnxError):
            list(joined(sequence_files(files, []) * 2, Shard()))
        for name in ("x.fa", "x.2bit") if files[0].record_count else ():
            with suppress(dnafmt.DnxError):
                _export(sequence_files(files, []), name)


def stored_indexes(data: bytes) -> None:
    """A file and then `_BETWEEN` and an index, which is stored under the name of every kind."""
    text, _, index = data.partition(_BETWEEN)
    archives = {"x.fa": compress(text)}
    archives |= dict.fromkeys(("x.fa.fai", "x.dict", "x.fa.gzi"), compress(index))
    with open_files([(name, io.BytesIO(each)) for name, each in archives.items()], None) as files:
        _read_all(Catalog(files))
        files = [file for file in files if file.is_fasta]
        for file in files:
            file.member = file.path  # as if they were in one collection
        warn_of_unlike_members(files, [])


def index_seeds() -> Iterator[bytes]:
    fasta, fastq = b">a\nACGT\nAC\n>b\n", b"@r\nACG\nT\n+\nIII\nI\n"
    dictionary = b"@HD\tVN:1.0\n@SQ\tSN:a\tLN:6\tM5:%s\n" % (b"0" * 32)
    for text, index in (
        (fasta, b"a\t6\t3\t4\t5\n"),
        (fasta, dictionary),
        (fasta, bytes(8)),
        (fastq, b"r\t4\t3\t3\t4\t11\n"),
        (fasta, b">p\nMKLVEQ\n"),
    ):
        yield from (text + _BETWEEN + index, _bgzf_block(text) + _BETWEEN + index)


def _bgzf_block(text: bytes) -> bytes:
    body = zlib.compress(text, 0, wbits=-15) + struct.pack("<II", zlib.crc32(text), len(text))
    return b"\x1f\x8b\x08\x04" + struct.pack("<6xH2sHH", 6, b"BC", 2, len(body) + 17) + body


def _read_all(catalog: Catalog) -> None:
    for name in list(catalog.names_in("")):
        entry = catalog.find(name)
        assert entry
        with suppress(dnafmt.DnxError):
            assert len(entry.read(0, entry.size() + 1)) == entry.size()


def _export(files: list[StoredFile], name: str) -> None:
    outputs = defaultdict[str, io.BytesIO](io.BytesIO)

    def open_anew(path: str) -> Sink:
        outputs[path] = io.BytesIO()  # uneven lines make it start again
        return open_sink(outputs[path], overwrite=True)

    export(files, name, open_anew, 1)
    if fai := outputs[f"{name}.fai"].getvalue():
        text = outputs[name].getvalue()
        assert outputs["x.dict"].getvalue().count(b"\n@SQ\t") == fai.count(b"\n")
        records = filter(len, files[0].records)  # an empty one has no row
        for line, record in zip(fai.split(b"\n")[:-1], records, strict=True):
            length, offset, bases, width = map(int, line.split(b"\t")[-4:])
            by_index = bytes(text[offset + i // bases * width + i % bases] for i in range(length))
            assert by_index.decode() == str(record)
