"""A BAM's uncompressed bytes: they are refused as malformed, or they come back as they were.

An input's first byte chooses the profile and the size of a chunk.
"""

import gzip
import io
from collections.abc import Iterator
from random import Random

import dnafmt
from dnafmt.bridges.joined_stream import Shard, joined
from dnafmt.bridges.stored_files import open_files
from dnafmt.tracks.tags import choice_of
from fuzz.in_memory import decompress, text_of
from tools import bams


def bam(data: bytes) -> None:
    choice, text, out = sum(data[:1]), b"BAM\1" + data[1:], io.BytesIO()
    profile, chunk_size = "small" if choice % 4 == 3 else "fast", (None, 7, 300)[choice // 4 % 3]
    try:
        dnafmt.compress(
            io.BytesIO(text), out, profile, None, 1, chunk_size=chunk_size, unpack_bam=True
        )
    except dnafmt.DamagedError as error:
        if "the BAM is" not in str(error):
            raise AssertionError("it is refused for no fault of its own") from error
        return
    if dnafmt.info(io.BytesIO(archive := out.getvalue())).content != "BAM":
        return  # its start passes for that of a tar file
    assert gzip.decompress(decompress(archive)) == text
    with open_files([("", io.BytesIO(archive))], None, 1) as files:
        records = files[0].records
        tags = [repr(read.tags) for read in records.reads()]  # NaN differs from itself
        assert tags == [repr(record.tags) for record in records]
        fastq = b"".join(map(bytes, joined(files, Shard(), 1, tags=choice_of("*"))))
        assert fastq.count(b"\n") == 4 * len(records)


def seeds() -> Iterator[bytes]:
    texts = [text_of(f"bam-{name}") for name in ("plain", "no-reads", "irregular")]
    texts += (bams.bam_text(bams.of_every_kind(Random(seed), 5)) for seed in range(3))
    texts.append(bams.bam_text(bams.single_cells(Random(0), 20)))
    yield from (bytes([choice]) + text[4:] for text in texts for choice in (0, 3, 4, 11))
