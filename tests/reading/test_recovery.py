import io
import json
import random
import re
from pathlib import Path

import pytest

import dnafmt
from dnafmt.codecs.general.stored import Stored
from dnafmt.container.frame import FrameType
from dnafmt.tracks.model import Kind
from dnafmt.tracks.profiles import FAST
from tests.support.fasta import ROOT, bases, compress, fasta, mutated
from tests.support.growing import append
from tools.forge import frames_of

TEXT = fasta({f"chr{n}": bases(2500, n) for n in range(1, 5)})  # 10,192 bytes
ARCHIVE = compress(TEXT, chunk_size=1000)


def offsets(archive, type_=FrameType.CHUNK):
    return [offset for offset, envelope, _ in frames_of(archive) if envelope.prefix.type == type_]


CHUNKS, (INDEX,) = offsets(ARCHIVE), offsets(ARCHIVE, FrameType.INDEX)


def flipped(archive, *positions):
    damaged = bytearray(archive)
    for position in positions:
        damaged[position] ^= 1
    return bytes(damaged)


def recovered(damaged, folder):
    """The files, and the extents of the losses."""
    files, losses = dnafmt.recover(io.BytesIO(damaged), folder, threads=1)
    return {name: (folder / name).read_bytes() for name in files}, [loss[:2] for loss in losses]


def parts(text, *extents, name="text"):
    return {f"{name}.{start}-{end}.part": text[start:end] for start, end in extents}


def test_verify_names_each_damaged_chunk_and_its_records(run):
    Path("x.dnx").write_bytes(flipped(ARCHIVE, CHUNKS[2] + 3, CHUNKS[7] - 1))
    with pytest.raises(dnafmt.DamagedError) as caught:
        dnafmt.verify("x.dnx")
    assert [loss[:6] for loss in caught.value.losses] == [
        (2000, 3000, 2, None, range(2), ["chr1", "chr2"]),
        (6000, 7000, 6, None, range(2, 3), ["chr3"]),
    ]
    outcome = run("verify", "x.dnx")
    assert outcome.code == 1
    assert outcome.out.startswith(
        b"lost text bytes 2,000 to 3,000, records 0 to 1 (chr1, chr2): chunk 2 at"
    )
    assert [
        loss["records"] for loss in json.loads(run("verify", "--json", "x.dnx").out)["losses"]
    ] == [[0, 2], [2, 3]]


@pytest.mark.parametrize(
    ("damaged", "files", "losses"),
    [
        (ARCHIVE, {"text": TEXT}, []),
        (flipped(ARCHIVE, 1), {"text": TEXT}, []),
        (flipped(ARCHIVE, INDEX + 99), {"text": TEXT}, []),
        (ARCHIVE[:-1], {"text": TEXT}, []),
        (ARCHIVE[:INDEX], parts(TEXT, (0, len(TEXT))), [(len(TEXT), None)]),
        (ARCHIVE[: CHUNKS[3] + 9], parts(TEXT, (0, 3000)), [(3000, None)]),
        (ARCHIVE[: CHUNKS[4] - 1], parts(TEXT, (0, 3000)), [(3000, 4000), (4000, None)]),
        (
            flipped(ARCHIVE, CHUNKS[4] - 1),
            parts(TEXT, (0, 3000), (4000, len(TEXT))),
            [(3000, 4000)],
        ),
        (flipped(ARCHIVE, CHUNKS[0])[:-1], parts(TEXT, (1000, len(TEXT))), [(0, 1000)]),
        (
            ARCHIVE[: CHUNKS[4] - 50] + ARCHIVE[CHUNKS[6] + 30 :],
            parts(TEXT, (0, 3000), (7000, len(TEXT))),
            [(3000, 4000), (4000, 7000)],
        ),
        (ARCHIVE[: CHUNKS[4]] + b"inserted" + ARCHIVE[CHUNKS[4] :], {"text": TEXT}, []),
    ],
    ids=[
        "sound",
        "header",
        "index",
        "footer",
        "no index",
        "cut",
        "cut in a body",
        "middle",
        "start and end",
        "bytes lost",
        "bytes added",
    ],
)
def test_every_intact_chunk_is_saved_and_every_gap_reported(tmp_path, damaged, files, losses):
    assert recovered(damaged, tmp_path) == (files, losses)


STRAIN = bases(3000)
MEMBERS = {
    "a.fa": fasta({"x": STRAIN}),
    "b.fa": fasta({"x": mutated(STRAIN, 0.02)}),
    "c": b"",
    "d.fa": TEXT[:2500],
}


@pytest.mark.parametrize("options", [{}, {"profile": "small"}, {"codec": "comrad"}], ids=str)
def test_whatever_the_damage_no_file_is_wrong_and_no_byte_unaccounted_for(tmp_path, options):
    for name, data in MEMBERS.items():
        dnafmt.compress(
            io.BytesIO(data),
            tmp_path / "x.dnx",
            append=True,
            member=name,
            chunk_size=1000,
            **options,
        )
    archive, text, rng = (
        (tmp_path / "x.dnx").read_bytes(),
        b"".join(MEMBERS.values()),
        random.Random(0),
    )
    for _ in range(150):
        damaged = archive
        for _ in range(rng.randint(1, 3)):
            at, size = rng.randrange(30, max(len(damaged), 31)), rng.choice((1, 1, 300, 900))
            damaged = rng.choice(
                [damaged[:at] + filler + damaged[at + size :] for filler in (b"", bytes(size))]
                + [damaged[:-1]]
            )
        files, losses = recovered(damaged, tmp_path / "out")
        extents = [(start, len(text) if end is None else end) for start, end in losses]
        for name, data in files.items():
            if part := re.fullmatch(r"(.*)\.(\d+)-(\d+)\.part", name):
                start, end = int(part[2]), int(part[3])
                assert data == text[start:end]
                assert part[1] == "text" or data in MEMBERS[part[1]]
            else:
                assert data == MEMBERS[name]
                start = sum(map(len, list(MEMBERS.values())[: list(MEMBERS).index(name)]))
                end = start + len(data)
            extents.append((start, end))
        assert sorted(byte for extent in extents for byte in range(*extent)) == list(
            range(len(text))
        )


def test_an_archive_stored_within_is_not_taken_for_the_text(tmp_path, monkeypatch):
    monkeypatch.setitem(FAST.candidates, Kind.TEXT, [Stored()])
    rng = random.Random(0)
    inner = compress(rng.randbytes(9000), chunk_size=1500)
    text = rng.randbytes(20_100) + inner + rng.randbytes(30_000)
    outer = compress(text, chunk_size=20_000)
    assert inner in outer
    files, losses = recovered(flipped(outer, offsets(outer)[1])[:-1], tmp_path)
    assert (files, losses) == (parts(text, (0, 20_000), (40_000, len(text))), [(20_000, 40_000)])


def test_the_command_fails_if_anything_is_lost(run):
    Path("x.fa.dnx").write_bytes(ARCHIVE[:-1])
    assert run("recover", "x.fa.dnx") == (0, b"wrote x.fa.recovered/x.fa\n", "")
    Path("y.fa.dnx").write_bytes(flipped(ARCHIVE, CHUNKS[1] - 1))
    outcome = run("recover", "y.fa.dnx", "--json", "-o", "saved")
    assert (outcome.code, json.loads(outcome.out)["files"]) == (1, [f"y.fa.1000-{len(TEXT)}.part"])
    Path("z.fa").write_bytes(TEXT)
    assert "is a FASTA file" in run("recover", "z.fa").err


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
def test_compress_verify_changes_nothing_when_all_is_well(profile):
    options = {"profile": profile, "chunk_size": 3000}
    assert compress(TEXT * 2, verify=True, **options) == compress(TEXT * 2, **options)


def test_compress_verify_keeps_a_faulty_codecs_archive_from_appearing(run, faulty_packing):
    assert run("compress", "-", "-o", "unchecked.dnx", stdin=TEXT).code == 0
    outcome = run("compress", "-", "-o", "x.dnx", "--verify", stdin=TEXT)
    assert (outcome.code, "failed its check" in outcome.err, Path("x.dnx").exists()) == (
        1,
        True,
        False,
    )


def test_what_follows_the_footer_is_reported(tmp_path):
    assert recovered(ARCHIVE + ARCHIVE, tmp_path) == ({"text": TEXT}, [(len(TEXT), None)])


def collection_of(members, folder):
    for name, data in members.items():
        dnafmt.compress(
            io.BytesIO(data), folder / "x.dnx", append=True, member=name, chunk_size=1000
        )
    return (folder / "x.dnx").read_bytes()


def test_a_lost_empty_member_is_reported(tmp_path):
    archive = collection_of({"a": b"AC", "b": b"", "c": b"GT"}, tmp_path)
    damaged = flipped(archive, offsets(archive, FrameType.MEMBER)[1])[:-1]
    assert recovered(damaged, tmp_path) == ({"a.0-2.part": b"AC", "c": b"GT"}, [(2, 2)])


def test_a_part_of_a_long_name_can_be_written(tmp_path):
    archive = collection_of({"n" * 250: TEXT}, tmp_path)
    files, _ = recovered(flipped(archive, offsets(archive)[1] - 1), tmp_path)
    assert files == parts(TEXT, (1000, len(TEXT)), name="n" * 200)


def grown(tmp_path, **options):
    """An archive of five members, the last of which are appended in place, and its members."""
    members = {f"m{n}": append(tmp_path / "x.dnx", n, **options) for n in range(5)}
    return (tmp_path / "x.dnx").read_bytes(), members


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_appends_are_found_without_the_index(tmp_path, in_place, profile):
    archive, members = grown(tmp_path, profile=profile)
    assert offsets(archive, FrameType.APPEND)
    assert recovered(archive[:-1], tmp_path) == (members, [])
    for index in offsets(archive, FrameType.INDEX):
        assert recovered(flipped(archive, index + 45), tmp_path) == (members, [])


def test_an_append_that_is_lost_is_reported(tmp_path, in_place):
    archive, members = grown(tmp_path)
    last, size = offsets(archive, FrameType.APPEND)[-1], sum(map(len, members.values()))
    size -= len(members["m4"])
    for damaged in (archive[:last], archive[: last + 40], archive[: last - 56] + bytes(900)):
        files, losses = recovered(damaged, tmp_path)
        assert (b"".join(files.values()), losses) == (
            b"".join(members.values())[:size],
            [(size, None)],
        )


def test_an_unfinished_append_is_not_recovered(tmp_path, in_place):
    archive, members = grown(tmp_path)
    append(tmp_path / "x.dnx", 5)
    unfinished = archive + (tmp_path / "x.dnx").read_bytes()[len(archive) : -60]
    damaged = flipped(unfinished, offsets(archive, FrameType.INDEX)[-1] + 45)
    assert recovered(damaged, tmp_path) == (members, [])


def test_what_follows_a_lost_joint_is_recovered(tmp_path):
    archive = (ROOT / "spec/vectors/valid/append-joints.dnx").read_bytes()
    files, _ = recovered(flipped(archive, offsets(archive, FrameType.JOINT)[0])[:-1], tmp_path)
    assert b"".join(files.values()) == (ROOT / "spec/vectors/valid/append-joints.txt").read_bytes()
