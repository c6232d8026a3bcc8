"""`dnafmt mount`, read by real programs."""

import errno
import io
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fasta
from tests.support.programs import call, need_fuse, running
from tests.support.references import alignments, read_pairs, samtools_dictionary, samtools_index

SMALL = fasta({"s one": bases(5000), "t": bases(70, 1)})


@pytest.fixture(autouse=True)
def _fuse():
    need_fuse()


def test_programs_give_what_they_give_on_the_plain_file(genome, tmp_path):
    os.symlink(genome.dnx, tmp_path / "x.fa.dnx")
    index, plain = samtools_index(genome.text, tmp_path), tmp_path / "plain.fa"
    (tmp_path / "reads.fq").write_bytes(read_pairs(genome.records["chr1"])[0])

    def results(reference):
        sam = call("minimap2", "-a", "-x", "sr", reference, tmp_path / "reads.fq").stdout
        cram = call("samtools", "view", "-C", "-T", reference, "-", stdin=sam).stdout
        return (
            call("samtools", "faidx", reference, "chr2:49,001-51,000", "chrM").stdout,
            call(
                "bedtools", "getfasta", "-fi", reference, "-bed", "-", stdin=b"chr1\t5\t90\n"
            ).stdout,
            alignments(sam),
            alignments(call("samtools", "view", "-T", plain, "-", stdin=cram).stdout),
        )

    folder = tmp_path / "mount"
    with running("mount", tmp_path / "x.fa.dnx", folder) as process:
        assert sorted(os.listdir(folder)) == ["x.dict", "x.fa", "x.fa.fai"]
        assert (folder / "x.fa.fai").read_bytes() == index
        assert (folder / "x.dict").read_bytes() == samtools_dictionary(plain)
        assert results(folder / "x.fa") == results(plain)
        for write in ((folder / "x.fa").unlink, (folder / "new").touch):
            with pytest.raises(OSError, match="Read-only"):
                write()
    assert (process.returncode, process.said, folder.exists()) == (0, "", False)


def test_collections_profiles_and_threads(genome, tmp_path):
    files = {
        "a.fa": SMALL,
        "a.fasta": SMALL,
        "deep/uneven.fa": b">u\nAC\nACGT\n",
        "deep/reads.fq": b"@r\nA\n+\nI\n",
        "own.fa": SMALL,
        "own.fa.fai": b"s\t5000\t3\t60\t61\n",
        "empty": b"",
    }
    for member, text in files.items():
        dnafmt.compress(io.BytesIO(text), tmp_path / "set.dnx", "small", member=member, append=True)
    (tmp_path / "cold.fa.dnx").write_bytes(compress(SMALL, profile="max"))
    folder, index = tmp_path / "mount", samtools_index(SMALL, tmp_path)
    folder.mkdir()
    with running("mount", "set.dnx", "cold.fa.dnx", genome.dnx, folder, cwd=tmp_path) as process:
        shown = {name: (folder / "set" / name).read_bytes() for name in files}
        assert shown == files | {"own.fa.fai": index}
        assert (folder / "cold.fa").read_bytes() == SMALL
        assert (
            (folder / "cold.fa.fai").read_bytes() == (folder / "set/a.fa.fai").read_bytes() == index
        )
        assert {"a.fa.dict", "a.fasta.dict", "own.dict"} < set(os.listdir(folder / "set"))
        assert not (folder / "set/deep/uneven.fa.fai").exists()
        assert sorted(os.listdir(folder / "set/deep")) == ["reads.fq", "uneven.dict", "uneven.fa"]
        starts = random.Random(0).sample(range(len(genome.text)), 64)
        with open(folder / "genome", "rb") as file, ThreadPoolExecutor(8) as pool:
            parts = list(pool.map(lambda start: os.pread(file.fileno(), 9000, start), starts))
        assert parts == [genome.text[start : start + 9000] for start in starts]
        process.send_signal(signal.SIGINT)
        process.wait()
    assert "set/own.fa.fai does not fit set/own.fa" in process.said
    assert "uneven.fa can have no .fai, since the lines of 'u' are uneven" in process.said
    assert (process.returncode, os.listdir(folder)) == (0, [])


def test_a_remote_archive_is_read_only_where_it_is_needed(web, tmp_path):
    text = fasta({"big": bases(100_000) * 160})
    archive = compress(text, chunk_size=1 << 20, codec="pack2")
    with running("mount", web.put("x.fa.dnx", archive), tmp_path / "mount"):
        with open(tmp_path / "mount/x.fa", "rb") as file:
            assert os.pread(file.fileno(), 100, 9_000_000) == text[9_000_000:9_000_100]
        assert (tmp_path / "mount/x.fa.fai").read_bytes() == b"big\t16000000\t5\t60\t61\n"
        assert (tmp_path / "mount/x.dict").stat().st_size > 0
    ranges = [asked[6:].split("-") for _, asked in web.requests if asked]
    assert 0 < sum(int(last) - int(first) for first, last in ranges) < len(archive) * 0.7


def test_damage_is_an_error_and_spoils_no_other_part(genome, tmp_path):
    archive = bytearray(
        compress(fasta({"big": bases(100_000) * 30}), chunk_size=1 << 20, codec="pack2")
    )
    archive[len(archive) // 2] ^= 1
    (tmp_path / "x.fa.dnx").write_bytes(archive)
    with running("mount", tmp_path / "x.fa.dnx", tmp_path / "mount") as process:
        with pytest.raises(OSError, match=os.strerror(errno.EIO)):
            (tmp_path / "mount/x.fa").read_bytes()
        with open(tmp_path / "mount/x.fa", "rb") as file:
            assert os.pread(file.fileno(), 100, 2_900_000).replace(b"\n", b"").isalpha()
    assert "chunk 1" in process.said


def test_what_cannot_be_mounted(run, genome, tmp_path):
    os.symlink(genome.dnx, "genome.dnx")
    assert "would hide its files" in run("mount", genome.dnx, tmp_path).err
    assert "would both be shown as genome" in run("mount", genome.dnx, "genome.dnx", "new").err
    assert run("mount", genome.dnx, "genome.dnx").code == 2
    assert os.listdir() == ["genome.dnx"]
