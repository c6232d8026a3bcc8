"""BAM files of many kinds, through an archive and back."""

import gzip
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

import dnafmt
from dnafmt.lookup.strands import reverse_complement
from fuzz.in_memory import decompress
from fuzz.round_trips.genomes import any_scale
from tools import bams
from tools.vectors.bam import irregular


def any_records(rng: Random) -> list[bams.Alignment]:
    """Runs of records, so that the tags of one block need not be those of the next."""
    makers: tuple[Callable[[], list[bams.Alignment]], ...] = (
        lambda: bams.of_every_kind(rng, any_scale(rng, 0, 600)),
        lambda: bams.single_cells(rng, any_scale(rng, 1, 3000), is_paired=rng.random() < 0.5),
        lambda: bams.long_molecules(rng, any_scale(rng, 1, 40), any_scale(rng, 10, 9000)),
        irregular,
    )
    records = [record for make in rng.choices(makers, k=rng.randint(1, 3)) for record in make()]
    if rng.random() < 0.2:
        rng.shuffle(records)
    return records


def add_and_compare(
    rng: Random, archive: Path, name: str, records: list[bams.Alignment], options: dict[str, Any]
) -> None:
    text = bams.bam_text(records, "x" * any_scale(rng, 0, 99_000), any_scale(rng, 1, 300))
    file = bams.bgzf(text, rng.choice((0xFF00, 5000)), rng.randint(0, 6))
    (path := archive.with_name(name)).write_bytes(file)
    if is_exact := rng.random() < 0.3:
        options = options | {"exact": True, "memory": options["memory"] and options["memory"] * 2}
    dnafmt.compress([path], archive, append=archive.exists(), unpack_bam=True, **options)
    back = decompress(archive.read_bytes(), member=name)
    assert back == file if is_exact else gzip.decompress(back) == text
    reads = [record for record in records if not record.flags & 0x900]
    with dnafmt.Archive(archive) as opened:
        member = opened.member(name)
        found = list(member.reads())
        assert [read.sequence for read in found] == list(map(_as_sequenced, reads))
        for ordinal in rng.sample(range(len(reads)), min(len(reads), 5)):
            assert member[ordinal].quality == found[ordinal].quality
            assert member[ordinal].tags == found[ordinal].tags


def _as_sequenced(record: bams.Alignment) -> str:
    return reverse_complement(record.bases) if record.flags & 16 else record.bases
