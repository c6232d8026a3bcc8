"""The core level is enough to read and seek in its vectors, and in all that `fast` writes."""

import io
import json
import random
import re
import shutil
import subprocess
import sys
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.tracks.headers import as_text
from spec import decoder
from spec.decoder import core
from spec.decoder.core.chunks import BASES, TEXT
from spec.decoder.core.frames import VERSIONS
from spec.decoder.core.index import DIRECTORY, LISTING
from tests.support.fasta import (
    ROOT,
    bases,
    chunk_sizes,
    compress,
    fasta,
    fasta_texts,
    fastq,
    masked,
)
from tools.vectors.core import Record, core_list, records_of
from tools.vectors.growth import grown_in_place
from tools.vectors.samples import FOLDER, sample_texts

pytestmark = pytest.mark.filterwarnings("ignore::dnafmt.DnxWarning")

CORE = {FOLDER / path for path in core_list()}
VALID, INVALID = (set(FOLDER.glob(f"{kind}/*.dnx")) for kind in ("valid", "invalid"))
BEYOND = "is beyond the core level"


def each(paths):
    return pytest.mark.parametrize("path", sorted(paths), ids=lambda path: path.stem)


def check_core(data, text, records):
    """The core reader gives this text and these records, whole and in part."""
    assert core.decode(data) == text
    archive, rng = core.Archive(data), random.Random(0)
    assert (archive.text_size, archive.record_count) == (len(text), len(records))
    start, stop = sorted(rng.choices(range(len(text) + 1), k=2))
    assert archive.text(start, stop) == text[start:stop]
    if archive.members:
        assert b"".join(map(archive.member, archive.members)) == text

    names = [(archive.header(n).split() or [b""])[0] for n in range(len(records))]
    named = defaultdict(list)
    for ordinal, name in enumerate(names):
        named[name].append(ordinal)
    for ordinal in sorted(rng.sample(range(len(records)), min(len(records), 40))):
        header, letters, qualities = records[ordinal]
        assert as_text(archive.header(ordinal)) == header
        assert archive.find(names[ordinal]) == named[names[ordinal]]
        assert archive.letters(ordinal).decode() == letters
        start, stop = sorted(rng.choices(range(len(letters) + 1), k=2))
        assert archive.letters(ordinal, start, stop).decode() == letters[start:stop]
        if qualities is not None:
            assert archive.qualities(ordinal).decode() == qualities
    assert archive.find(b"no such name") == []
    return archive


def check_fresh(data, text):
    archive = check_core(data, text, records_of(data))
    for part, _ in archive.parts:
        if attributes := part.sections.get(0x88):  # the only packed bytes that nothing above reads
            part.codecs.unpack(attributes, 2**28)
    return archive


def test_the_list_names_only_vectors():
    assert CORE <= VALID | INVALID
    assert {p.stem for p in FOLDER.glob("records/*")} == {p.stem for p in CORE & VALID}


@each(CORE & VALID)
def test_a_core_vector_gives_its_text_and_its_records(path):
    lines = (FOLDER / f"records/{path.stem}.jsonl").read_text().splitlines()
    records = [Record(**json.loads(line)) for line in lines]
    check_core(path.read_bytes(), path.with_suffix(".txt").read_bytes(), records)
    assert records_of(path.read_bytes()) == records


@each(VALID - CORE | set(FOLDER.glob("large/*.dnx")))
def test_any_other_valid_vector_is_refused_plainly(path):
    with pytest.raises(core.FormatError, match=rf"^(codec|content|frame type) \d+ {BEYOND}$"):
        core.decode(path.read_bytes())
    with pytest.raises(core.FormatError, match=BEYOND):
        core.Archive(path.read_bytes()).text(0, 2**63)


@each(INVALID)
def test_an_invalid_vector_is_refused_for_its_fault_if_it_is_of_the_core(path):
    with pytest.raises(decoder.FormatError) as fault:
        decoder.decode(path.read_bytes())
    with pytest.raises(
        core.FormatError, match=re.escape(str(fault.value)) if path in CORE else BEYOND
    ):
        core.decode(path.read_bytes())


def test_the_core_vectors_cover_the_core_level():
    archives = [core.Archive(path.read_bytes()) for path in CORE & VALID]
    chunks = [a.chunk(n).chunk for a in archives for n in range(len(a.rows) - 1)]
    tracks = {(kind, track.codec) for chunk in chunks for kind, track in chunk.tracks.items()}
    assert {kind for kind, _ in tracks} == set(range(11))
    assert {codec for _, codec in tracks} == {0, 1, 3, 12}
    assert {(BASES, 1), (BASES, 3)} <= tracks
    assert {chunk.content for chunk in chunks} == set(range(5))
    assert {chunk.entry_state for chunk in chunks} == set(range(4))
    assert {chunk.content for chunk in chunks if TEXT in chunk.tracks} >= {0, 1, 4}
    parts = [part for archive in archives for part, _ in archive.parts]
    for version in VERSIONS:
        tags = {tag for part in parts if part.version == version for tag in part.sections}
        assert tags >= {0x01, 0x06, LISTING, *([DIRECTORY, 0x8B] if version < 3 else [0x0D])}


def test_the_core_folder_stands_alone(tmp_path):
    shutil.copytree(ROOT / "spec/decoder/core", tmp_path / "alone")
    script = """
import runpy, sys
sys.modules["dnafmt"] = sys.modules["spec"] = None
runpy.run_module("alone", run_name="__main__")
"""
    path = FOLDER / "valid/text-dna.dnx"

    def run(*options):
        return subprocess.check_output([sys.executable, "-c", script, path, *options], cwd=tmp_path)

    assert run() == path.with_suffix(".txt").read_bytes()
    expected = records_of(path.read_bytes())[1].letters[5:90]
    assert run("--record", "two", "--start", "5", "--stop", "90").decode() == expected + "\n"


def test_a_lookup_reads_only_the_pages_that_it_needs():
    sequence = bases(1_000_000)
    damaged = bytearray(compress(fasta({"a": sequence})))
    damaged[len(damaged) * 5 // 8] ^= 1
    archive = core.Archive(bytes(damaged))
    assert archive.letters(0, 999_001, 999_100).decode() == sequence[999_001:999_100]
    with pytest.raises(core.FormatError, match="page's checksum"):
        archive.letters(0, 620_000, 630_000)


SAMPLES = sample_texts() | {
    "masked": fasta({"a": masked(30_000), "b": masked(900, 1)}),
    "binary": random.Random(0).randbytes(5000),
    "long reads": fastq([(f"r{n}", bases(2000, n), bases(2000, n, "@+I5")) for n in range(3)]),
}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"chunk_size": 700},
        {"parity": 5, "index_reads": True},
        {"memory": 1 << 28, "verify": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", SAMPLES)
def test_fast_writes_one_file_within_the_core(name, options):
    check_fresh(compress(SAMPLES[name], **options), SAMPLES[name])


@settings(max_examples=60)
@given(fasta_texts, chunk_sizes)
def test_fast_writes_any_fasta_within_the_core(text, chunk_size):
    check_fresh(compress(text, chunk_size=chunk_size), text)


odd_lines = st.lists(st.sampled_from(["@", "@r", "+", "+r", "A", "AC", "A C ", "I", "II", "", " "]))


@settings(max_examples=60)
@given(odd_lines, st.sampled_from(["\n", "\r\n", "\n\n \n"]), st.sampled_from([60, 400, None]))
def test_fast_writes_any_fastq_within_the_core(lines, eol, chunk_size):
    text = b"@a\nACGT\n+\nIIII\n" * 2 + eol.join(lines * 12).encode()
    check_fresh(compress(text, chunk_size=chunk_size, index_reads=True), text)


def test_fast_writes_very_many_records_within_the_core():
    text = fasta((f"r{n}", bases(5, n)) for n in range(9000))
    [(part, _)] = check_fresh(compress(text), text).parts
    assert part.sections[DIRECTORY][0] > 0  # so there are several names frames


@pytest.mark.parametrize("parity", [None, 2])
@pytest.mark.parametrize("can_patch", [True, False])
@pytest.mark.parametrize("as_members", [True, False])
def test_fast_appends_in_place_within_the_core(as_members, can_patch, parity):
    texts = [b">a\n" + SAMPLES["bare"] * 660, b"AC\n>half a", b" header\nGT\n", SAMPLES["many"]]
    texts += [*SAMPLES.values()] if as_members else [SAMPLES["dna"], SAMPLES["protein"]]
    data = grown_in_place(texts, as_members=as_members, can_patch=can_patch, parity=parity)
    assert len(check_fresh(data, b"".join(texts)).parts) > 1


@pytest.mark.parametrize(("padding", "version"), [(0, 1), (5 << 20, 2)])
def test_a_fast_collection_stays_within_the_core_through_every_change(padding, version, tmp_path):
    folder, path, other = tmp_path / "in", tmp_path / "a.dnx", tmp_path / "b.dnx"
    texts = SAMPLES | {"padding": random.Random(1).randbytes(padding)}
    texts |= {f"small {n}": fasta({f"s{n}": bases(30, n)}) for n in range(60)}
    folder.mkdir()
    for name, text in texts.items():
        (folder / name).write_bytes(text)

    def check(path):
        data = path.read_bytes()
        names = [name.decode() for name in core.Archive(data).members]
        assert sorted(names) == sorted(texts)
        return check_fresh(data, b"".join(texts[name] for name in names))

    def add(name, text, path, **options):
        texts[name] = text
        dnafmt.compress(io.BytesIO(text), path, member=name, **options)

    dnafmt.compress(folder, path)
    check(path)
    for name in ("dna", "reads"):
        add(f"more {name}", SAMPLES[name], path, append=True)
    assert check(path).parts[-1][0].version == version
    add("dna", SAMPLES["protein"], path, append=True, replace=True)
    check(path)
    del texts["many"]
    dnafmt.remove(path, "many")
    check(path)
    add("other", SAMPLES["masked"], other, parity=3)
    dnafmt.merge([path, other], tmp_path / "merged.dnx")
    check(tmp_path / "merged.dnx")
