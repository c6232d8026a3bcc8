"""The values that the papers give, and the place where one of them is wrong."""

import io
import struct
from array import array

import pytest

import dnafmt
from dnafmt.codecs import registry
from dnafmt.codecs.legacy.comrad.comrad_codec import NUMBER, TOKENS, Grammar
from dnafmt.codecs.legacy.comrad.grammar import END, FIRST_RULE
from dnafmt.codecs.legacy.huffman import code_lengths
from dnafmt.lookup.strands import reverse_complement
from tests.support.fasta import Pipe, archive_of, bases, compress, fasta


def encode(name, sequence):
    return bytes(registry.by_name(name).encode(sequence.encode()))


def test_gencodex_best_and_worst_cases_are_nine_bytes():
    runs = "".join(fragment * 255 for fragment in ("AAAA", "ACGT", "TTTT", "GATC"))
    assert len(runs) == 4080
    assert encode("gencodex", runs) == bytes([0b10101010, 0, 255, 27, 255, 255, 255, 141, 255])
    assert encode("gencodex", "AAAAAAACAAAGAAATAACAAACCAACGAACT") == bytes([0, *range(8)])


def test_gencodex_starts_no_pair_in_the_eighth_byte():
    payload = encode("gencodex", "AAAAAAACAAAGAAATAACAAACCAACG" + "TTTT" * 4)
    assert payload == bytes([0, *range(7), 255, 0b10000000, 255, 3])


def test_gencodex_cuts_a_run_at_255():
    assert encode("gencodex", "A" * 4 * 511) == bytes([0b10100000, 0, 255, 0, 255, 0])


@pytest.mark.parametrize(("sequence", "word"), [("CATGAT", 7309), ("C" * 13, 1_220_703_124)])
def test_hash5_words(sequence, word):
    assert encode("hash5", sequence) == struct.pack("<I", word)


def test_bit_reduction_as_printed_cannot_be_decoded_but_ours_can():
    def as_printed(sequence):
        codes = {"A": "00", "T": "01", "G": "10", "C": "11"}
        return "".join(
            "0" if b == a else codes[b] for a, b in zip(" " + sequence, sequence, strict=False)
        )

    assert as_printed("GGGCA") == as_printed("GACCC") == "10001100"
    assert encode("bitred", "GGGCA") != encode("bitred", "GACCC")
    assert [archive_of(fasta({"x": s}), codec="bitred").fetch("x") for s in ("GGGCA", "GACCC")] == [
        "GGGCA",
        "GACCC",
    ]


def test_bind_codes_each_planes_blocks_in_unary():
    payload = encode("bind", "GGCATTTA")  # planes 11100000 and 00101110
    start, size = struct.unpack_from("<BI", payload)
    planes = memoryview(bytearray(2))
    registry.by_name("lzma").decode(payload[5 : 5 + size], planes[:1])
    registry.by_name("lzma").decode(payload[5 + size :], planes[1:])
    assert (start, [f"{byte:08b}"[::-1] for byte in planes]) == (0b10, ["00100000", "01110010"])


def test_huffman_lengths_are_optimal_and_bounded():
    assert list(code_lengths([45, 13, 12, 16, 9, 5, 0])) == [1, 3, 3, 3, 4, 4, 0]
    lengths = code_lengths([2**n for n in range(30)])
    assert max(lengths) <= 15
    assert sum(2.0**-length for length in lengths) == 1


def tracks_of(text, **options):
    archive = compress(text, codec="comrad", **options)
    restored = io.BytesIO()
    dnafmt.decompress(Pipe(archive), restored)
    assert restored.getvalue() == text
    return {track.track: track for track in dnafmt.info(io.BytesIO(archive)).tracks}


UNIT = bases(30_000)


def test_comrad_has_one_grammar_for_all_chunks_and_both_strands():
    changed = UNIT[:9000] + "T" + UNIT[9000:]
    text = fasta({"a": UNIT, "b": reverse_complement(UNIT), "c": changed, "d": UNIT[5:]})
    tracks = tracks_of(text, chunk_size=25_000)
    assert tracks["shared grammar"].size + tracks["bases"].size < 1.35 * len(UNIT) / 4
    # Rules were built on over a thousand of the first round, and then most were inlined.
    assert 1 <= tracks["shared grammar"].symbols < 100


def test_comrad_takes_l_and_f():
    twice = fasta({"a": UNIT, "b": UNIT})
    assert tracks_of(twice, codec_options={"F": 3})["shared grammar"].symbols == 0
    short_repeats = fasta({"x": "".join(bases(40, seed) + UNIT[:24] for seed in range(300))})
    assert (
        tracks_of(short_repeats, codec_options={"L": 28})["bases"].size
        > 1.05 * tracks_of(short_repeats, codec_options={"L": 24})["bases"].size
    )
    for wrong in ({"L": 29}, {"F": 1}, {"G": 2}, {"L": "long"}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            compress(twice, codec="comrad", codec_options=wrong)


def test_comrad_gives_one_archive_whatever_the_threads():
    text = fasta({"a": UNIT, "b": UNIT[::-1], "c": UNIT[777:]})
    assert len({compress(text, codec="comrad", chunk_size=9000, threads=n) for n in (1, 2, 5)}) == 1


def test_comrad_refuses_past_its_memory_cap(run):
    outcome = run(
        "compress",
        "-",
        "-o",
        "x",
        "--codec=comrad",
        "--memory=100M",
        "--codec-option=L=16",
        stdin=fasta({"x": "ACGT" * 220_000}),
    )
    assert outcome.code == 1
    assert "the memory cap allows 875,000 bases" in outcome.err


def rule(number):
    return FIRST_RULE + 2 * number


@pytest.mark.parametrize(
    "rules",
    [
        [[rule(0)]],
        [[0, rule(1)], [rule(0)]],
        [[0, rule(1)]],
        [[0], []],
        [[0]] + [[rule(n)] for n in range(64)],
        [[0]] + [[rule(n), rule(n)] for n in range(27)],
    ],
    ids=["itself", "a cycle", "missing", "empty", "too deep", "too long"],
)
def test_a_malformed_grammar_is_refused(rules):
    tokens = TOKENS.encode(memoryview(array("I", [t for body in rules for t in (*body, END)])))
    with pytest.raises(dnafmt.DamagedError):
        Grammar(NUMBER.pack(len(tokens)) + tokens, len(rules))
