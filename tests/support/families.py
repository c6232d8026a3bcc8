"""Folders of several unrelated families, and a look inside their archives."""

import io
from functools import cache

import dnafmt
from dnafmt.codecs.bases.paths.backbone_blocks import BackboneBlock
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.paths.variant_blocks import parse_frame
from dnafmt.codecs.toolkit.packing import unpack
from dnafmt.container.bundle import Bundle
from dnafmt.container.frame import FrameType, parse_envelope, parse_prefix
from dnafmt.reading.frame_reader import read_index, shared_data
from dnafmt.storage.places import open_source
from dnafmt.writing.old_archives.old_members import OldMembers
from tests.support.fasta import bases, fasta, mutated

SIZE = 140_000  # enough for a family of its own


@cache
def strain(species, number):
    genome = mutated(bases(SIZE, 100 + species), 0.002, number)
    return fasta({f"species{species}-strain{number}": genome})


def species_in_turn(species=3, strains=3):
    """No two neighbours are related."""
    return {f"{n}-{s}.fa": strain(s, n) for n in range(strains) for s in range(species)}


def write_folder(folder, texts):
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return folder


def archive_from(path, texts, **options):
    dnafmt.compress(write_folder(path.with_suffix(".in"), texts), path, **options)
    return path


def assert_holds(archive, texts, **options):
    """And in this order."""
    dnafmt.verify(archive, **options)
    with dnafmt.Archive(archive, **options) as opened:
        assert opened.members == list(texts)
    for name, text in texts.items():
        with dnafmt.open(archive, member=name, **options) as file:
            assert file.read() == text


def families_of(archive):
    """The numbers of those that each member points into."""
    with open_source(archive) as source:
        stored = OldMembers(source, read_index(source)[0])
        return {m.name: [unit.number for unit in stored.units_of(m)] for m in stored.index.members}


def index_of(archive):
    return read_index(open_source(io.BytesIO(archive.read_bytes())))[0]


def shared_bodies(archive):
    with open_source(archive) as source:
        return [bytes(load()) for load in shared_data(*read_index(source)).loaders]


def backbones_and_variants(archive):
    """All the bases of every backbone, and all the variants in every variant block."""
    letters, variants = [], []
    with open_source(archive) as source:
        for family_frames in Families(shared_data(*read_index(source))).frames_by_family().values():
            for stored in family_frames.segments:
                packed = BackboneBlock(family_frames.pools[stored.entry.part]).read(
                    *stored, stored.span, family_frames.pool_sizes[stored.entry.start]
                )
                unpack(packed, out := memoryview(bytearray(stored.entry.length)))
                letters.append(bytes(out).decode())
            for stored in (
                frame for batch in family_frames.variant_blocks.values() for frame in batch
            ):
                for variant_block in parse_frame(stored.span, stored.load()).values():
                    variants += variant_block.decode().variants
    return "".join(letters), sorted(variants)


def unpacked(archive):
    """Every byte of the file, and all that its bundles and its index stand for."""
    data, at, found = archive.read_bytes(), 20, []
    while at < len(data):
        prefix = parse_prefix(data[at:])
        if prefix.type == FrameType.BUNDLE:
            body = data[at + prefix.envelope_size : at + prefix.frame_size]
            bundle = Bundle(parse_envelope(prefix, data[at:]).head, body)
            found += [bundle.members, *(bundle.chunk(n).body for n in range(bundle.chunk_count))]
        at += prefix.frame_size
    index = index_of(archive)
    return data + repr([found, index.members, vars(index.catalogue())]).encode()
