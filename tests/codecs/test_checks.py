"""Each encoder is broken on purpose. That must cost only size, and in tests be an error."""

import io
import random
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pkgutil import resolve_name

import pytest

import dnafmt
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner
from dnafmt.codecs.checks import STRICT
from dnafmt.codecs.reads.placed.read_batch import ReadBatch
from spec import decoder
from tests.support.families import archive_from, assert_holds, backbones_and_variants
from tests.support.fasta import ROOT, Pipe, bases, compress, decompress, fasta, fastq, mutated
from tests.support.reads import interleaved, paired_reads
from tools.vectors.long_reads import noisy_reads
from tools.vectors.recurring import small_rna

GENOME = bases(12_000, 1)


@cache
def pair():
    rng = random.Random(0)

    def scored(reads):
        return [
            (h, s, "".join("5" if b == "A" else rng.choice("FH") for b in s)) for h, s, _ in reads
        ]

    return [scored(reads) for reads in paired_reads(GENOME[:3000], 200)]


def relatives():
    texts = [mutated(GENOME, 0.005, seed) for seed in range(3)]
    texts = [text[:900] + text[900:4000].lower() + "nnNN" + text[4000:] for text in texts]
    return {f"{number}.fa": fasta({"x": text}) for number, text in enumerate(texts)}


INPUTS = {
    "pair": lambda: {"x_1.fq": fastq(pair()[0]), "x_2.fq": fastq(pair()[1])},
    "interleaved": lambda: {"x.fq": fastq(interleaved(*pair()))},
    "amplicons": lambda: {"x.fa": fasta({n: mutated(GENOME[:300], 0.01, n) for n in range(60)})},
    "relatives": relatives,
    "recurring": lambda: {"x.fq": small_rna(2100, tagged=True)},
    "long": lambda: {"x.fq": noisy_reads(GENOME, 70, 1100, 0.05)},
}


def spoilt(payload):
    middle = len(payload) * 2 // 3
    return bytes(payload[:middle]) + bytes([payload[middle] ^ 0x21]) + bytes(payload[middle + 1 :])


def giving(change):
    return lambda sound: lambda *given, **named: change(sound(*given, **named))


def raising(_sound):
    def broken(*_given, **_named):
        raise IndexError("it tried to reach outside a buffer")

    return broken


def without_last_variant(paths):
    return (p._replace(variants=p.variants[: max(len(p.variants) - 1, 1)]) for p in paths)


def without_case(_sound):
    return lambda _finder, variants, *_span, is_reversed: variants


def with_spoilt_stream(variant_block):
    return variant_block._replace(stream=spoilt(variant_block.stream))


def with_spoilt_last(frames):
    return [*frames[:-1], frames[-1]._replace(body=spoilt(frames[-1].body))]


WRONG, MAX = giving(spoilt), {"profile": "max"}
ALIGNER = "bases.paths.alignment.aligner.Aligner"
# Each encoder within dnafmt.codecs, how it is broken, an input, and any options but `small`.
FAULTS = {
    "script": ("reads.placed.scripting.encode_script", WRONG, "pair", {}),
    "matching": ("reads.placed.scripting.match_reads", raising, "pair", {}),
    "assembling": ("reads.placed.read_batch.assemble", raising, "pair", {}),
    "mates": (
        "reads.mate_table_writer.encode_changes",
        giving(lambda c: b"\xff\xff" + c[2:]),
        "pair",
        {},
    ),
    "interleaved": ("reads.interleaved.encode_changes", WRONG, "interleaved", {}),
    "alike": ("reads.placed.scripting.encode_script", WRONG, "amplicons", {}),
    "names": ("reads.names.names_codec.Names.encode", WRONG, "pair", {}),
    "tags": ("reads.names.names_codec.Tags.encode", WRONG, "recurring", {}),
    "kmers": ("reads.kmers.kmers_codec.Kmers.encode_reads", WRONG, "recurring", {}),
    "long": ("reads.long.long_codec.encode_block", WRONG, "long", {}),
    "consensus": ("reads.long.draft.mended", raising, "long", {}),
    "qlong": ("reads.qtree.qtree_codec.Qlong.encode", WRONG, "long", {}),
    "qtree": ("reads.qtree.qtree_codec.Qtree.encode", WRONG, "pair", {}),
    "qmix": ("reads.qmix.qmix_codec.Qmix.encode", WRONG, "pair", MAX),
    "aligning": (f"{ALIGNER}.paths_of", giving(without_last_variant), "relatives", {}),
    "aligner": (f"{ALIGNER}.paths_of", raising, "relatives", {}),
    "case": ("bases.paths.alignment.aligner._PathFinder._with_case", without_case, "relatives", {}),
    "pieces": ("bases.paths.path_stage.pack_pieces", giving(lambda p: p[:-1]), "relatives", {}),
    "variant block": (
        "bases.paths.checking.encode_variant_block",
        giving(with_spoilt_stream),
        "relatives",
        {},
    ),
    "backbone block": (
        "bases.paths.backbone_blocks.encode_backbone_block",
        giving(with_spoilt_last),
        "relatives",
        {},
    ),
    "blend": (
        "bases.blend.blend_codec.Blend.encode_packed",
        giving(lambda p: p[:99]),
        "relatives",
        MAX,
    ),
    "edits": ("legacy.repeat_stage.encode_edits", WRONG, "relatives", {"codec": "repeats"}),
    "finder": (
        "bases.repeats.finder.RepeatFinder.find",
        raising,
        "relatives",
        {"codec": "repeats"},
    ),
    "pool": ("bases.order4.Order4.encode_packed", WRONG, "relatives", {"codec": "repeats"}),
    "mix": (
        "legacy.mix.mix_codec.Mix.encode",
        WRONG,
        "relatives",
        {"profile": "fast", "codec": "mix"},
    ),
    "comrad": (
        "legacy.comrad.builder.GrammarBuilder.encode_dictionary",
        WRONG,
        "relatives",
        {"codec": "comrad"},
    ),
}


def break_encoder(monkeypatch, name, way):
    monkeypatch.setattr(f"dnafmt.codecs.{name}", way(resolve_name(f"dnafmt.codecs.{name}")))


@pytest.fixture
def as_for_users(monkeypatch):
    monkeypatch.delenv(STRICT)


def asking_for_a_report():
    return pytest.warns(dnafmt.DnxWarning, match="failed its check.*No data is lost.*report it")


@pytest.mark.usefixtures("as_for_users")
@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_encoder_costs_only_size(fault, monkeypatch, tmp_path):
    name, way, kind, options = FAULTS[fault]
    texts = INPUTS[kind]()
    break_encoder(monkeypatch, name, way)
    with asking_for_a_report():
        archive = archive_from(tmp_path / "x.dnx", texts, **{"profile": "small", **options})
    monkeypatch.undo()
    assert_holds(archive, texts)
    data, whole = archive.read_bytes(), b"".join(texts.values())
    dnafmt.decompress(Pipe(data), out := io.BytesIO())
    assert out.getvalue() == decoder.decode(data) == whole
    with dnafmt.Archive(archive) as opened, dnafmt.Archive(io.BytesIO(compress(whole))) as plain:
        assert opened.fetch(len(opened) - 1) == plain.fetch(len(plain) - 1)


@pytest.mark.parametrize("fault", FAULTS)
def test_in_the_tests_it_is_an_error(fault, monkeypatch, tmp_path):
    name, way, kind, options = FAULTS[fault]
    break_encoder(monkeypatch, name, way)
    with pytest.raises(AssertionError, match="failed its check"):
        archive_from(tmp_path / "x.dnx", INPUTS[kind](), **{"profile": "small", **options})
    assert not (tmp_path / "x.dnx").exists()


@pytest.mark.usefixtures("as_for_users")
def test_the_warning_comes_back_from_an_executor(monkeypatch):
    break_encoder(monkeypatch, *FAULTS["qtree"][:2])
    text = fastq(pair()[0])
    with ThreadPoolExecutor(2) as pool, asking_for_a_report() as caught:
        assert decompress(compress(text, profile="small", executor=pool)) == text
    assert "thread.py" not in caught[0].filename


@pytest.mark.usefixtures("as_for_users")
def test_mates_do_without_the_places_of_reads_that_failed(monkeypatch, tmp_path):
    archive, (first, second) = tmp_path / "x.dnx", INPUTS["pair"]().items()
    with monkeypatch.context() as patches, asking_for_a_report():
        break_encoder(patches, *FAULTS["script"][:2])
        archive_from(archive, dict([first]), profile="small")
    dnafmt.compress(io.BytesIO(second[1]), archive, "small", append=True, member=second[0])
    assert_holds(archive, dict([first, second]))
    assert "placed" in {track.codec for track in dnafmt.info(archive).tracks}


@pytest.mark.usefixtures("as_for_users")
def test_old_members_keep_their_variant_block_if_its_successor_fails(monkeypatch, tmp_path):
    *old, (name, text) = (texts := relatives()).items()
    archive = archive_from(tmp_path / "x.dnx", dict(old), profile="small")
    break_encoder(monkeypatch, *FAULTS["variant block"][:2])
    with asking_for_a_report():
        dnafmt.compress(io.BytesIO(text), archive, "small", append=True, member=name)
    assert_holds(archive, texts)


@pytest.mark.usefixtures("as_for_users")
def test_a_member_that_failed_is_still_removed_without_trace(monkeypatch, tmp_path):
    archive, secret = archive_from(tmp_path / "x.dnx", relatives(), profile="small"), bases(900, 7)
    with monkeypatch.context() as patches, asking_for_a_report():
        break_encoder(patches, *FAULTS["pieces"][:2])
        dnafmt.compress(io.BytesIO(fasta({"s": secret})), archive, "small", append=True, member="s")
    assert secret[100:800] in backbones_and_variants(archive)[0]
    dnafmt.remove(archive, "s")
    assert secret[100:130] not in backbones_and_variants(archive)[0]


@pytest.mark.usefixtures("as_for_users")
def test_if_every_method_fails_nothing_is_written(monkeypatch, tmp_path):
    for codec in ("markov.Markov", "order4.Order4"):
        break_encoder(monkeypatch, f"bases.{codec}.encode_packed", WRONG)
    with asking_for_a_report(), pytest.raises(dnafmt.DnxError, match="nothing was written"):
        archive_from(tmp_path / "x.dnx", relatives(), profile="small")
    assert not (tmp_path / "x.dnx").exists()


@pytest.mark.parametrize("position", [0, len(GENOME) - 2])  # in a whole byte, and in the last
def test_a_backbone_that_changes_after_its_paths_were_checked(position, monkeypatch, tmp_path):
    sound = ReadBatch.assemble

    def broken(batch, aligner, *given, **named):
        aligner.backbone[position // 4] ^= 0xC0 >> 2 * (position % 4)
        return sound(batch, aligner, *given, **named)

    monkeypatch.setattr(ReadBatch, "assemble", broken)
    texts = {"a.fa": fasta({"x": GENOME[:-1]}), "b.fq": fastq(pair()[0])}
    with pytest.raises(dnafmt.DnxError, match="failed its check, so nothing was written"):
        archive_from(tmp_path / "x.dnx", texts, profile="small", threads=1)


def test_a_lack_of_memory_is_not_taken_for_a_bug(monkeypatch):
    def refused(*_given):
        raise MemoryError

    monkeypatch.setattr(Aligner, "paths_of", refused)
    with pytest.raises(MemoryError):
        compress(fasta({"x": GENOME}), profile="small")


def test_a_read_may_end_one_base_before_it_began(tmp_path):
    """Its position then comes to -1, which also stands for the end of no parent."""
    read = "r", GENOME[1000:1090] + GENOME[939:999], "F" * 150
    texts = {"a.fa": fasta({"x": GENOME}), "b.fq": fastq([read])}
    assert_holds(archive_from(tmp_path / "x.dnx", texts, profile="small"), texts)


@pytest.mark.parametrize("profile", ["small", "max"])
def test_reads_may_run_from_one_strand_on_to_the_other(profile):
    """The check refuses a copy that does, as release 0.2.0 would, so it must be made in two."""
    text = (ROOT / f"spec/vectors/valid/codec-placed-across-strands-{profile}.txt").read_bytes()
    assert decompress(compress(text, profile=profile)) == text
