import bz2
import gzip
import io
import lzma
import struct
import zlib

import py7zr
import pysam
import pytest
import zstandard

import dnafmt
from dnafmt.storage.formats import compressed
from dnafmt.storage.places import open_input
from tests.support.fasta import Pipe, bases, before_index, compress, decompress, fasta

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
    expected = before_index(compress(TEXT))
    assert before_index(compress(b"".join(members))) == expected
    out = io.BytesIO()
    dnafmt.compress(Pipe(bytes(4).join(members) + bytes(512), step=77), out)
    assert before_index(out.getvalue()) == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_bgzf_is_read_even_among_plain_members(bgzf, threads):
    assert decompress(compress(bgzf * 7, threads=threads)) == TEXT * 7
    assert (
        decompress(compress(bgzf + gzip.compress(b"A\n") + bgzf, threads=threads))
        == TEXT + b"A\n" + TEXT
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


@pytest.mark.parametrize("threads", [1, 3])
def test_bgzf_with_no_last_block_is_stored_only_if_asked(bgzf, threads):
    with pytest.raises(dnafmt.DamagedError, match=r"cut short: BGZF ends with an empty.*--lenient"):
        compress(bgzf[:-28], threads=threads)
    with pytest.warns(dnafmt.DnxWarning, match="BGZF ends with an empty block") as caught:
        assert decompress(compress(bgzf[:-28], threads=threads, lenient=True)) == TEXT
    assert len(caught) == 1


@every_format
def test_trailing_data_is_not_dropped_silently(name):
    member = COMPRESSORS[name](TEXT[:300])
    problem = f"is followed by other data, from byte {len(member)}"
    with pytest.raises(dnafmt.DamagedError, match=f"{problem}.*--lenient.*--raw"):
        compress(member + b">more\nACGT\n")
    with pytest.warns(dnafmt.DnxWarning, match=problem) as caught:
        assert decompress(compress(member + b">more\nACGT\n", lenient=True)) == TEXT[:300]
    assert len(caught) == 1


@every_format
def test_lenient_does_not_excuse_a_member_that_is_cut(name):
    with pytest.raises(dnafmt.DamagedError, match="cut short"):
        compress(COMPRESSORS[name](TEXT[:300])[:-3], lenient=True)


def gzip_member(text, flags, fields):
    header = b"\x1f\x8b\x08" + bytes([flags]) + bytes(6) + fields
    header += struct.pack("<H", zlib.crc32(header) & 0xFFFF) if flags & 2 else b""
    return header + gzip.compress(text, 1)[10:]


def razf(text):
    member, blocks = gzip_member(text, 4, b"\7\0RAZF\1\x80\0"), len(text) >> 15
    index = struct.pack(f">iq{blocks}i", blocks, 0, *range(19, 19 + blocks))
    return member + index + struct.pack(">QQ", len(text), len(member))


@pytest.mark.parametrize("text", [b">x\nACGT\n", TEXT], ids=["tiny", "large"])
def test_the_index_of_razf_is_passed_over_and_nothing_else_is(text):
    assert decompress(compress(razf(text))) == text
    assert decompress(compress(razf(text) * 2 + gzip.compress(b"x"))) == text * 2 + b"x"
    for wrong in (razf(text) + b">more\n", razf(text)[:-1]):
        with pytest.raises(dnafmt.DamagedError, match="followed by other data"):
            compress(wrong)


def test_a_gzip_header_may_straddle_a_read(monkeypatch):
    fields = b"\x1e\0" + bytes(range(30)) + b"a long name.fa\0and a comment\0"
    data = gzip_member(b"ACGT", 2 | 4 | 8 | 16, fields) * 3
    for size in range(1, len(data)):
        monkeypatch.setattr(compressed, "_READ_SIZE", size)
        stream = open_input(io.BytesIO(data)).stream()
        text = compressed.DecompressedStream(stream, compressed.detect(data))
        assert text.read(99) == b"ACGT" * 3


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
    assert compress(data) == out.getvalue()
    assert before_index(out.getvalue()) == before_index(compress(TEXT))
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
