"""What every codec and stage must do. The registry names them, so none can be left out."""

import contextlib
import pickle
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs import registry
from dnafmt.codecs.protocol import GuidedCodec, SharingCodec
from dnafmt.codecs.shared_data import POOL
from tests.support.codec_blocks import (
    CodedBlock,
    blocks_of,
    chunk_for,
    codec_named,
    only_block,
    run_stage,
)
from tests.support.fasta import bases, mutated
from tools.vectors.read_models import names, scores

FOR_ANY_BYTES = [name for name in registry.IDS if codec_named(name).takes_any_bytes]
SHARING = [name for name in registry.IDS if isinstance(codec_named(name), SharingCodec)]

every_codec = pytest.mark.parametrize("name", registry.IDS)
every_stage = pytest.mark.parametrize("name", registry.STAGES)

dna = st.lists(
    st.tuples(st.text("ACGT", min_size=1, max_size=40), st.integers(1, 300)), max_size=5
).map(lambda runs: "".join(unit * count for unit, count in runs).encode())

words = st.sampled_from(
    ["", "0", "00", "7", "07", "099", "100", "255", "256", "a1", "a02", "1a", "3f", "4294967296"]
) | st.sampled_from([9, 14, 15]).map(lambda digits: "9" * digits)
read_names = st.lists(st.tuples(words, st.sampled_from(":: \n\n")), max_size=90).map(
    lambda fields: "".join(word + separator for word, separator in fields).encode()
)
binned_scores = st.text("#,:FJ\n", max_size=99).map(str.encode)


def samples():
    """Each codec with each kind of symbols that it takes."""
    rng, sequence = random.Random(0), bases(400)
    texts = {
        "bases": (sequence + mutated(sequence, 0.02) + "A" * 400 + bases(300, 1)).encode(),
        "names": b"\n".join([*names(rng, 12), b""]),
        "binned": b"".join(scores(rng, 30, b"#,:F") + b"\n" for _ in range(25)),
        "scores": b"".join(scores(rng, 30, bytes(range(35, 75))) + b"\n" for _ in range(25)),
    }
    for name in registry.IDS:
        for kind in ["names", "binned", "scores"] if name in FOR_ANY_BYTES else ["bases"]:
            yield pytest.param(name, texts[kind], id=f"{name}-{kind}")


SAMPLES = list(samples())
every_sample = pytest.mark.parametrize(("name", "symbols"), SAMPLES)
every_sharing_sample = pytest.mark.parametrize(
    ("name", "symbols"), [sample for sample in SAMPLES if sample.values[0] in SHARING]
)


def assert_round_trip(name, symbols):
    for block in blocks_of(name, symbols):
        assert block.decode(len(symbols)) == symbols


def assert_damage_is_contained(block, count):
    # `mated` and `interleaved` hold a codec's ID, which may become that of a future one.
    unknown = [dnafmt.UnsupportedError] * (block.codec.name in ("mated", "interleaved"))
    with contextlib.suppress(dnafmt.DamagedError, *unknown):
        decoded = block.decode(count)
        letters = b"ACGTacgt" if block.codec.name == "paths" else b"ACGT"  # it has the case too
        assert block.codec.takes_any_bytes or not decoded.strip(letters)


def changed(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def test_every_codec_in_the_package_is_registered():
    sources = (path.read_text() for path in Path(registry.__file__).parent.rglob("*.py"))
    lines = (line for source in sources for line in source.splitlines())
    defined = {line.split('"')[1] for line in lines if line.startswith('    name = "')}
    assert defined == set(registry.IDS)


@every_codec
def test_the_registry_has_its_own_name(name):
    assert codec_named(name).name == registry.name_of(registry.IDS[name]) == name


@every_codec
@settings(max_examples=60)
@given(dna)
def test_any_bases_round_trip(name, symbols):
    assert_round_trip(name, symbols)


@pytest.mark.parametrize("name", [name for name in FOR_ANY_BYTES if name not in SHARING])
@given(dna)
def test_a_codec_for_any_bytes_takes_packed_bases(name, symbols):
    codec = registry.for_bases(codec_named(name))
    assert CodedBlock(codec, codec.encode(symbols)).decode(len(symbols)) == symbols


@pytest.mark.parametrize("name", FOR_ANY_BYTES)
@settings(max_examples=150)
@given(st.binary(max_size=300) | read_names | binned_scores)
def test_any_bytes_round_trip(name, symbols):
    assert_round_trip(name, symbols)


@every_codec
def test_long_noise_round_trips(name):
    others = [bytes(range(256)), b"\0\xff", b"\n", b"1:"] if name in FOR_ANY_BYTES else []
    for alphabet in (b"ACGT", b"A", *others):
        count = 7001 if b"\n" in alphabet and name in SHARING else 70_001  # one block of reads
        assert_round_trip(name, bytes(random.Random(0).choices(alphabet, k=count)))


@every_sample
def test_the_same_symbols_give_the_same_bytes(name, symbols):
    first, second = ([block[1:] for block in blocks_of(name, symbols)] for _ in range(2))
    assert first == second


@every_sample
def test_it_works_in_another_process(name, symbols):
    for block in blocks_of(name, symbols):
        assert pickle.loads(pickle.dumps(block)).decode(len(symbols)) == symbols


@every_sample
def test_an_opened_block_gives_any_range(name, symbols):
    rng = random.Random(0)
    for block in blocks_of(name, symbols):
        opened = block.decoder.open(block.payload, len(symbols))
        for _ in range(100):
            start, end = sorted(rng.choices(range(len(symbols) + 1), k=2))
            out = memoryview(bytearray(end - start))
            opened.read(start, out)
            assert out == symbols[start:end]


@every_sample
def test_a_payload_of_the_wrong_size_is_refused(name, symbols):
    count = len(symbols)
    for block in blocks_of(name, symbols):
        payload = block.payload
        cases = [(payload[:cut], count) for cut in range(len(payload))]
        cases += (payload + b"\1", count), (payload, count - 100)
        if not isinstance(block.codec, GuidedCodec):  # past its guide, empty reads cost no bits
            cases.append((payload, count + 100))
        for wrong, wrong_count in cases:
            with pytest.raises(dnafmt.DamagedError):
                block._replace(payload=wrong).decode(wrong_count)


@every_sample
def test_a_changed_payload_gives_symbols_or_an_error(name, symbols):
    rng = random.Random(0)
    for block in blocks_of(name, symbols):
        for _ in range(400 if name in FOR_ANY_BYTES else 2000):
            damaged = block._replace(payload=changed(block.payload, rng))
            assert_damage_is_contained(damaged, len(symbols))


@every_sharing_sample
def test_changed_shared_data_gives_symbols_or_an_error(name, symbols):
    rng, block = random.Random(0), blocks_of(name, symbols)[-1]
    for _ in range(400):
        frames, at = list(block.frames), rng.randrange(len(block.frames))
        frames[at] = frames[at]._replace(body=changed(frames[at].body, rng))
        assert_damage_is_contained(block._replace(frames=frames), len(symbols))


@every_sharing_sample
def test_missing_shared_data_is_refused(name, symbols):
    with pytest.raises(dnafmt.DamagedError):
        blocks_of(name, symbols)[0]._replace(frames=()).decode(len(symbols))


@every_sharing_sample
def test_a_renumbered_payload_follows_its_shared_data(name, symbols):
    for codec, payload, frames in blocks_of(name, symbols):
        unit, moved = codec.unit_of(payload), codec.renumbered(payload, 300)
        assert codec.renumbered(moved, unit.number) == payload
        assert codec.unit_of(moved) == (unit if unit == POOL else unit._replace(number=300))
        if unit.kind == "family":
            frames = [f._replace(entry=f.entry._replace(family=300)) for f in frames]
        elif unit.kind == "grammar":  # which goes by its frame's number
            frames = [frames[0]._replace(body=b"")] * 300 + [frames[0]]
        assert CodedBlock(codec, moved, frames).decode(len(symbols)) == symbols


def relatives(count):
    ancestor = bases(20_000)
    return [mutated(ancestor, 0.005, seed).encode() + b"ACG" * seed for seed in range(count)]


def assert_results_give(name, results, sequences):
    """Each must need only the frames that were written before it."""
    for result, sequence in zip(results, sequences, strict=True):
        assert only_block(name, *result).decode(len(sequence)) == sequence


@every_stage
def test_results_come_in_order_after_their_frames(name):
    sequences = relatives(7)
    assert_results_give(name, run_stage(name, [chunk_for(name, s) for s in sequences]), sequences)


@every_stage
def test_threads_do_not_change_a_stages_bytes(name):
    def written(threads):
        results = run_stage(name, [chunk_for(name, s) for s in relatives(7)], threads=threads)
        return [coded for coded, _ in results], results[-1][1]

    assert written(1) == written(3)


@every_stage
def test_a_stage_with_no_chunks_gives_nothing(name):
    assert run_stage(name, []) == []


@every_stage
def test_a_stage_continues_after_old_frames_and_leaves_them_readable(name):
    sequences = relatives(4)
    chunks = [chunk_for(name, sequence) for sequence in sequences]
    old = run_stage(name, chunks[:2])
    new = run_stage(name, chunks[2:], after=old[-1][1])
    frames = new[-1][1]
    assert_results_give(name, [(coded, frames) for coded, _ in old + new], sequences)
