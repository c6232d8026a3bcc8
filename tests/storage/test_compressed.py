import bz2
import gzip
import io
import lzma

import py7zr
import pysam
import pytest
import zstandard

import dnafmt
from tests.support.fasta import Pipe, bases, compress, decompress, fasta

TEXT = fasta({"x": bases(300_000) + "N" * 3_000_000})
COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstandard.compress,
}
every_format = pytest.mark.parametrize("name", COMPRESSORS)


@pytest.fixture
def bgzf(tmp_path):
    with pysam.BGZFile(str(tmp_path / "x.gz"), "wb") as file:
        file.write(TEXT)
    data = (tmp_path / "x.gz").read_bytes()
    (tmp_path / "x.gz").unlink()
    return data


@every_format
def test_the_text_inside_is_stored_from_every_member(name):
    members = [COMPRESSORS[name](part) for part in (TEXT[:5], b"", TEXT[5:200_000], TEXT[200_000:])]
    expected = compress(TEXT)
    assert compress(b"".join(members)) == expected
    out = io.BytesIO()
    dnafmt.compress(Pipe(bytes(4).join(members) + bytes(512), step=77), out)
    assert out.getvalue() == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_bgzf_is_read_even_among_plain_members(bgzf, threads):
    assert decompress(compress(bgzf * 7, threads=threads)) == TEXT * 7
    assert (
        decompress(compress(bgzf + gzip.compress(b"x") + bgzf, threads=threads))
        == TEXT + b"x" + TEXT
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_damage_within_bgzf_is_an_error(bgzf, threads):
    for damaged in (
        bgzf[:30_000] + b"?" + bgzf[30_001:],
        bgzf[:30_000] + bgzf[30_009:],
        bgzf[:50_000],
        bgzf[:-20],
    ):
        with pytest.raises(dnafmt.DamagedError, match="the gzip data"):
            compress(damaged, threads=threads)


def test_zstd_may_begin_with_a_skippable_frame():
    skippable = b"\x50\x2a\x4d\x18\x04\0\0\0note"
    assert decompress(compress(skippable + zstandard.compress(TEXT))) == TEXT


@every_format
def test_raw_stores_the_bytes_as_they_are(name):
    data = COMPRESSORS[name](TEXT)
    assert decompress(compress(data, raw=True)) == data


@every_format
def test_a_cut_anywhere_is_an_error_and_leaves_no_archive(name, tmp_path):
    member = COMPRESSORS[name](TEXT[:300])
    for length in set(range(10, 2 * len(member))) - {len(member)}:
        with pytest.raises(dnafmt.DamagedError, match=f"the {name} data is cut short"):
            dnafmt.compress(io.BytesIO((member * 2)[:length]), tmp_path / "x.dnx", threads=1)
    assert not list(tmp_path.iterdir())


def test_bgzf_cut_between_blocks_is_an_error(bgzf):
    with pytest.raises(dnafmt.DamagedError, match="cut short: BGZF ends with an empty block"):
        compress(bgzf[:-28])


@every_format
def test_trailing_data_is_not_dropped_silently(name):
    with pytest.raises(dnafmt.DamagedError, match=r"followed by other data.*--raw"):
        compress(COMPRESSORS[name](TEXT[:300]) + b">more\nACGT\n")


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz"])
def test_a_wrong_checksum_is_an_error(name):
    data = bytearray(COMPRESSORS[name](TEXT[:3000]))
    data[-6] ^= 1
    with pytest.raises(dnafmt.DamagedError, match=f"the {name} data is damaged"):
        compress(bytes(data))


def seven_zip(files, **options):
    out = io.BytesIO()
    with py7zr.SevenZipFile(out, "w", **options) as archive:
        for name, data in files.items():
            archive.writestr(data, name)
    return out.getvalue()


def test_the_file_in_a_7z_archive_is_stored():
    data, out = seven_zip({"x.fa": TEXT}), io.BytesIO()
    dnafmt.compress(Pipe(data), out)
    assert compress(data) == out.getvalue() == compress(TEXT)
    assert decompress(compress(data, raw=True)) == data


def test_a_7z_archive_that_cannot_be_read_says_why(tmp_path):
    data = seven_zip({"x.fa": TEXT[:5000]})
    for wrong, message in [
        (data[:-20], "damaged or cut short"),
        (data[:99] + bytes(9) + data[108:], "damaged or cut short"),
        (seven_zip({"x.fa": TEXT[:99]}, password="secret"), "encrypted"),
    ]:
        with pytest.raises(dnafmt.DnxError, match=message):
            dnafmt.compress(io.BytesIO(wrong), tmp_path / "x.dnx")
    with pytest.raises(ZeroDivisionError):
        dnafmt.compress(
            io.BytesIO(seven_zip({"x": TEXT})),
            tmp_path / "x.dnx",
            chunk_size=9999,
            progress=lambda *_: 1 / 0,
        )
    assert not list(tmp_path.iterdir())
