"""Close relatives are aligned side by side, with bytes that do not depend on who does it."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest

import dnafmt
from dnafmt.codecs.bases.paths import path_stage
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.lookup.strands import reverse_complement
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.places import open_source
from tests.support.clusters import Measuring
from tests.support.fasta import bases, decompress, fasta, fastq
from tests.support.reads import paired_reads

GENOME = bases(30_000)
INSERTION = bases(900, 1)


def relative(number, *, is_carrier=False):
    """It is in ten contigs, some on the other strand or in lowercase."""
    at = 97 * number
    text = GENOME[:at] + "T" + GENOME[at:20_000] + INSERTION * is_carrier + GENOME[20_000:]
    forms = str, reverse_complement, str.lower
    contigs = (forms[(number + n) % 3](text[n * 3200 :][:3200]) for n in range(10))
    return fasta((f"r{number}.{n}", contig) for n, contig in enumerate(contigs))


@pytest.fixture(autouse=True)
def drafts(monkeypatch):
    """The backbone's size at each draft. Every chunk is long enough for one."""
    sizes, draft = [], Aligner.draft

    def noting(self, *arguments):
        sizes.append(self.size)
        return draft(self, *arguments)

    monkeypatch.setattr(Aligner, "draft", noting)
    monkeypatch.setattr(path_stage, "_LEAST_DRAFTED", 1)
    return sizes


@pytest.fixture
def store(tmp_path):
    """Store texts as the members of one family, and return the archive."""

    def store(texts, **options):
        paths = [tmp_path / f"{number:03}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text)
        dnafmt.compress(paths, out := io.BytesIO(), "small", attributes=False, **options)
        assert decompress(out.getvalue()) == b"".join(texts)
        return out.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dnafmt.writing.parts.division.files_to_divide", lambda *_: [])
        yield store


def entries_of(archive, kind):
    rows = read_index(open_source(io.BytesIO(archive)))[0].shared_rows
    return [entry for _, entry in rows if entry.kind == kind]


def test_what_a_rounds_members_share_enters_the_backbone_once(store, drafts, monkeypatch):
    texts = [fasta({"a": GENOME}), *(relative(n, is_carrier=n >= 20) for n in range(40))]
    archive = store(texts)
    assert len(drafts) == 39
    assert drafts.count(len(GENOME)) > 20  # carriers too, while the backbone lacked their bases
    size = sum(entry.length for entry in entries_of(archive, SharedKind.BACKBONE))
    assert abs(size - len(GENOME) - len(INSERTION)) < 20
    monkeypatch.setattr(path_stage, "_LONGEST_ROUND", 0)
    assert len(archive) < 1.005 * len(store(texts))
    assert len(drafts) == 39


@pytest.mark.parametrize("full", [60, 1 << 21], ids=["batches end within rounds", "one batch"])
@pytest.mark.filterwarnings("ignore:.*would mix FASTA with FASTQ")
def test_the_bytes_do_not_depend_on_the_workers(store, drafts, monkeypatch, full):
    monkeypatch.setattr(path_stage, "_FULL_VARIANT_BLOCK", full)
    texts = [fasta({"a": GENOME}), *(relative(n, is_carrier=n % 7 == 5) for n in range(40))]
    texts.insert(12, fastq(paired_reads(bases(2000, 2), 400)[0]))  # which change the backbone
    texts.insert(25, fasta({"stranger": bases(30_000, 3)}))
    archive = store(texts, threads=1)
    assert len(drafts) > 30
    batches = {entry.part for entry in entries_of(archive, SharedKind.VARIANT_BLOCKS)}
    assert (len(batches) > 3) == (full == 60)
    with ThreadPoolExecutor(3) as pool:
        for options in ({"threads": 2}, {"threads": 16}, {"executor": pool}):
            assert store(texts, **options) == archive
    assert store(texts, executor=Measuring()) == archive


def test_unrelated_chunks_are_not_drafted(store, drafts):
    store([fasta({"a": bases(30_000, seed)}) for seed in range(6)])
    assert not drafts


def test_a_backbone_that_has_stopped_growing_is_coded_early(store, monkeypatch):
    monkeypatch.setattr(path_stage, "_LEAST_ENDED_EARLY", len(GENOME))
    texts = [fasta({"a": GENOME}), *(relative(n, is_carrier=n >= 38) for n in range(42))]
    archive = store(texts, threads=1)
    first, second = entries_of(archive, SharedKind.BACKBONE)
    assert first.length == len(GENOME)
    assert second.part != first.part
    assert abs(second.length - len(INSERTION)) < 20
    assert store(texts, threads=8) == archive
