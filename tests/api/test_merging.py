import io
import os
from pathlib import Path

import pytest

import dnafmt
from dnafmt.writing import chunk_encoder
from dnafmt.writing.old_archives import old_archive
from tests.support.families import (
    archive_from,
    assert_holds,
    families_of,
    index_of,
    shared_bodies,
    species_in_turn,
    strain,
)
from tests.support.fasta import ROOT, Pipe, bases, compress, fasta, fastq

VECTORS = ROOT / "spec/vectors/valid"
READS = fastq((f"read{n}", bases(60, n), "I" * 60) for n in range(300))


def inputs_with(tmp_path, *options):
    texts = [
        {f"{n}/a.fa": strain(n, 0)[:9000], f"{n}/b": b"", f"{n}/c.fa": strain(n, 1)[:9000]}
        for n in range(len(options))
    ]
    archives = [archive_from(tmp_path / f"{n}.dnx", texts[n], **o) for n, o in enumerate(options)]
    return archives, {name: text for own in texts for name, text in own.items()}


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ([{}, {"chunk_size": 1000}], 1),
        ([{"codec": "comrad"}, {"codec": "repeats"}, {"codec": "comrad"}], 1),
        ([{"profile": "small"}, {}, {"codec": "comrad"}, {"profile": "max"}], 2),
    ],
)
def test_nothing_is_coded_again(tmp_path, monkeypatch, options, version):
    archives, texts = inputs_with(tmp_path, *options)
    monkeypatch.setattr(chunk_encoder, "encode_text", None)
    dnafmt.merge(archives, merged := tmp_path / "all.dnx")
    assert_holds(merged, texts)
    assert index_of(merged).version == version
    assert shared_bodies(merged) == [body for one in archives for body in shared_bodies(one)]
    with dnafmt.Archive(merged) as archive:
        assert archive.fetch("species1-strain1", 0, 60).encode() == strain(1, 1).split()[1]


def test_a_second_pool_of_version_1_is_coded_again(tmp_path):
    names = ["profile-small", "profile-max-pool", "codec-comrad", "codec-repeats-far"]
    dnafmt.merge([VECTORS / f"{name}.dnx" for name in names], merged := tmp_path / "all.dnx")
    assert_holds(merged, {name: (VECTORS / f"{name}.txt").read_bytes() for name in names})


def test_families_past_the_first_byte_of_a_number(tmp_path):
    texts = {f"g{n}": fasta({"r": bases(200, n)}) for n in range(70)}
    for name, text in texts.items():
        (tmp_path / f"{name}.dnx").write_bytes(compress(text, profile="small"))
    dnafmt.merge([tmp_path / f"{name}.dnx" for name in texts], tmp_path / "once.dnx")
    dnafmt.merge([tmp_path / "once.dnx"], tmp_path / "twice.dnx")
    assert_holds(tmp_path / "twice.dnx", texts)
    assert families_of(tmp_path / "twice.dnx")["g69"] == [69]


def test_sketches_times_and_indexed_reads_are_carried_over(tmp_path, monkeypatch):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    first = archive_from(tmp_path / "a.dnx", {"r.fq": READS}, profile="small", index_reads=True)
    second = archive_from(tmp_path / "b.dnx", species_in_turn(2, 1), profile="small")
    dnafmt.compress(io.BytesIO(strain(0, 3)), second, "small", append=True, member="late")
    dnafmt.merge([first, second], merged := tmp_path / "all.dnx")
    assert index_of(merged).has_name_index
    assert list(index_of(merged).sketches().values()) == list(index_of(second).sketches().values())
    assert families_of(merged)["late"] == families_of(merged)["0-0.fa"]
    dnafmt.decompress(merged, tmp_path / "out")
    assert os.stat(tmp_path / "out/r.fq").st_mtime_ns == os.stat(tmp_path / "a.in/r.fq").st_mtime_ns
    assert (tmp_path / "out/late").read_bytes() == strain(0, 3)


def test_parity_is_kept_through_merging_and_removing(tmp_path):
    archives, _ = inputs_with(tmp_path, {}, {"parity": 5})
    dnafmt.merge(archives, merged := tmp_path / "all.dnx")
    dnafmt.remove(merged, "1/a.fa")
    whole = merged.read_bytes()
    merged.write_bytes(bytes(4096) + whole[4096:])
    dnafmt.repair(merged, tmp_path / "mended.dnx")
    assert (tmp_path / "mended.dnx").read_bytes() == whole


def test_a_clash_or_damage_leaves_no_output(tmp_path):
    (first, second), _ = inputs_with(tmp_path, {}, {})
    with pytest.raises(ValueError, match=r"0.dnx and .*0.dnx: there is already a member named"):
        dnafmt.merge([first, second, first], tmp_path / "all.dnx")
    with pytest.raises(ValueError, match="the output is the input"):
        dnafmt.merge([first, second], first)
    data = bytearray(second.read_bytes())
    data[1000] ^= 1
    second.write_bytes(data)
    with pytest.raises(dnafmt.DamagedError, match=r"1\.dnx: chunk 0"):
        dnafmt.merge([first, second], tmp_path / "all.dnx")
    assert not (tmp_path / "all.dnx").exists()


def test_folders_keep_members_of_one_name_apart(run, tmp_path):
    lanes = {"L1": READS, "L2": READS.replace(b"read", b"other")}
    for lane, text in lanes.items():
        archive_from(tmp_path / f"{lane}.dnx", {"s_R1.fq": text, "sub/s_R2.fq": text})
    assert "with --folders" in run("merge", "L1.dnx", "L2.dnx", "-o", "all.dnx").err
    assert run("merge", "L1.dnx", "L2.dnx", "--folders", "-o", "all.dnx").code == 0
    names = [(lane, name) for lane in lanes for name in ("s_R1.fq", "sub/s_R2.fq")]
    assert_holds("all.dnx", {f"{lane}/{name}": lanes[lane] for lane, name in names})
    dnafmt.decompress("all.dnx", "out")
    for lane, name in names:
        assert os.stat(f"out/{lane}/{name}").st_mtime_ns == os.stat(f"{lane}.in/{name}").st_mtime_ns


def test_folders_tell_archives_of_one_name_apart(tmp_path):
    paths, texts = [], {}
    for lane in ("L1", "L2"):
        (tmp_path / lane).mkdir()
        (single := tmp_path / lane / "r.fq.dnx").write_bytes(compress(READS))
        paths += [archive_from(tmp_path / lane / "run.dnx", {"s.fq": READS}), single]
        texts |= {f"{lane}/run/s.fq": READS, f"{lane}/r.fq": READS}
    dnafmt.merge(paths, merged := tmp_path / "all.dnx", folders=True)
    assert_holds(merged, texts)
    with pytest.raises(ValueError, match=r"named 'run/s\.fq'; take one out"):
        dnafmt.merge([paths[0]] * 2, merged, folders=True)
    with pytest.raises(ValueError, match="it has no name"):
        dnafmt.merge([io.BytesIO(paths[0].read_bytes())], merged, folders=True)


def test_from_a_bucket_and_a_pipe_to_a_bucket(tmp_path, s3):
    (first, second), texts = inputs_with(tmp_path, {"profile": "small"}, {})
    places = [s3.put("0.dnx", first.read_bytes()), Pipe(second.read_bytes())]
    dnafmt.merge(places, s3.url("all.dnx"), storage_options=s3.options)
    assert_holds(s3.url("all.dnx"), texts, storage_options=s3.options)


def test_the_command(run, tmp_path):
    archives, texts = inputs_with(tmp_path, {}, {})
    assert "with -o" in run("merge", *archives).err
    assert run("merge", *archives, "-o", "all.dnx").code == 0
    assert_holds("all.dnx", texts)
    assert "already exists" in run("merge", *archives, "-o", "all.dnx").err
    assert run("merge", *archives, "-o", "-").out == Path("all.dnx").read_bytes()
