"""What is fuzzed. Anything but a DnxError is a find.

That includes the plain IndexError that a kernel raises when it would reach outside a buffer.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dnafmt.codecs.registry import IDS, LAST_OF_VERSION_1
from fuzz import (
    archives,
    attributes,
    bam,
    bridges,
    bundles,
    codec_blocks,
    damage,
    deflate,
    index_sections,
    originals,
    packed_inputs,
    parity,
    region_files,
    regions,
    relatives,
    server,
    sketches,
    texts,
)
from fuzz.conditions import as_if_large, ignoring_checksums, ignoring_warnings
from fuzz.mutators import Mutator, by_piece, keeping_offsets

Run = Callable[[bytes], None]
Seeds = Callable[[], Iterator[bytes]]


class Target(NamedTuple):
    """Both `run` and `seeds` are called under its `conditions`."""

    run: Run
    seeds: Seeds
    conditions: Callable[[], AbstractContextManager[None]] = ignoring_warnings
    mutator: Mutator | None = None


def _of_archives(run: Run, seeds: Seeds) -> Target:
    return Target(run, seeds, ignoring_checksums, keeping_offsets)


def _of_codecs(*ids: int) -> Target:
    return Target(
        partial(codec_blocks.block, ids), partial(codec_blocks.seeds, ids), mutator=by_piece
    )


TARGETS = {
    # Archives, and their parts.
    "container": _of_archives(archives.read, archives.single_file_seeds),
    "populations": _of_archives(archives.read, archives.population_seeds),
    "read_sets": _of_archives(archives.read, archives.read_set_seeds),
    "appends": _of_archives(archives.read, archives.grown_seeds),
    "exact": _of_archives(archives.read, archives.exact_seeds),
    "stored_bam": _of_archives(archives.read, archives.bam_seeds),
    "rewrites": _of_archives(archives.rewrite, archives.rewrite_seeds),
    "index": Target(index_sections.index, index_sections.seeds, as_if_large, by_piece),
    "parity": Target(parity.repair, parity.seeds, ignoring_checksums, by_piece),
    "damage": Target(damage.damage, damage.seeds),
    "bundle": Target(bundles.bundle, bundles.seeds),
    "originals": Target(originals.originals, originals.seeds, as_if_large),
    "attributes": Target(attributes.attributes, attributes.seeds),
    "sketches": Target(sketches.sketches, sketches.seeds),
    "recipe": Target(deflate.recipe, deflate.recipe_seeds, mutator=by_piece),
    # Those of version 1 together, and each later codec alone, so that none starves another.
    "codec": _of_codecs(*range(LAST_OF_VERSION_1 + 1)),
    **{name: _of_codecs(number) for name, number in IDS.items() if number > LAST_OF_VERSION_1},
    # Round trips.
    "splitter": Target(partial(texts.round_trip, "fast"), texts.seeds),
    "small": Target(partial(texts.round_trip, "small"), texts.seeds),
    "max": Target(partial(texts.round_trip, "max"), texts.seeds),
    "relatives": Target(relatives.genomes, relatives.genome_seeds, as_if_large),
    "pairs": Target(relatives.read_pairs, relatives.read_pair_seeds, as_if_large),
    "bridges": Target(bridges.bridges, texts.seeds),
    # What users give.
    "tar": Target(packed_inputs.tar, packed_inputs.tar_seeds, mutator=keeping_offsets),
    "zip": Target(packed_inputs.unpack, packed_inputs.zip_seeds, mutator=keeping_offsets),
    "7z": Target(packed_inputs.seven_zip, packed_inputs.seven_zip_seeds, mutator=keeping_offsets),
    "2bit": Target(packed_inputs.unpack, packed_inputs.twobit_seeds),
    "bam": Target(bam.bam, bam.seeds),
    "compressed": Target(packed_inputs.compressed, packed_inputs.compressed_seeds),
    "deflate": Target(deflate.gzip_file, deflate.gzip_seeds),
    "regions": Target(regions.regions, regions.seeds),
    "stored_indexes": Target(bridges.stored_indexes, bridges.index_seeds),
    "region_files": Target(region_files.region_files, region_files.seeds),
    "server": Target(server.request, server.seeds),
}


def replay(path: Path) -> None:
    """Run a saved input, whose name is its target's, a dash, and anything."""
    target = TARGETS[path.name.partition("-")[0]]
    with target.conditions():
        target.run(path.read_bytes())
