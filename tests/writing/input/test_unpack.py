"""tar, zip, 2bit and .dnx as input: stored with a warning, or unpacked."""

import bz2
import gzip
import io
import lzma
import re
import stat
import struct
import tarfile
import zipfile
from pathlib import Path

import py7zr
import pytest
import zstandard

import dnafmt
from tests.support.fasta import ROOT, Pipe, bases, compress, decompress, fasta, masked

A, B = fasta({"a": bases(3000)}), fasta({"b": bases(700, 1)})
FILES = {"g/a.fa": A, "g/b.fa.gz": gzip.compress(B), "empty": b""}
UNPACKED = {"g/a.fa": A, "g/b.fa": B, "empty": b""}


def tar(files, form=tarfile.PAX_FORMAT, kind=tarfile.REGTYPE):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=form) as archive:
        folder = tarfile.TarInfo(".")
        folder.type = tarfile.DIRTYPE
        archive.addfile(folder)
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.type = len(data), kind
            archive.addfile(entry, io.BytesIO(data))
    return out.getvalue()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("folder")
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def seven_zip(files):
    out = io.BytesIO()
    with py7zr.SevenZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(data, name)
    return out.getvalue()


def two_bit(records, order="<", version=0):
    def blocks(pattern, sequence):
        runs = [run.span() for run in re.finditer(pattern, sequence)]
        numbers = [len(runs), *(s for s, _ in runs), *(e - s for s, e in runs)]
        return struct.pack(f"{order}{len(numbers)}I", *numbers)

    pointer = struct.Struct(order + "IQ"[version])
    index, bodies = struct.pack(f"{order}4I", 0x1A412743, version, len(records), 0), b""
    start = len(index) + sum(1 + len(name) + pointer.size for name in records)
    for name, sequence in records.items():
        index += bytes([len(name)]) + name.encode() + pointer.pack(start + len(bodies))
        digits = sequence.upper().translate(str.maketrans("TCAGN", "01230"))
        size = -(-len(digits) // 4)
        bodies += struct.pack(f"{order}I", len(sequence))
        bodies += blocks("[Nn]+", sequence) + blocks("[a-z]+", sequence) + bytes(4)
        bodies += int(digits.ljust(4 * size, "0") or "0", 4).to_bytes(size)
    return index + bodies


def unpacked(source, **options):
    out = io.BytesIO()
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    dnafmt.compress(source, out, unpack=True, **options)
    members = dnafmt.Archive(io.BytesIO(out.getvalue())).members
    texts = {name: decompress(out.getvalue(), member=name) for name in members}
    return texts or decompress(out.getvalue())


PACKERS = {
    "tar": tar,
    "tar of ./": lambda files: tar({f"./{k}": v for k, v in files.items()}, tarfile.GNU_FORMAT),
    "tars joined": lambda files: b"".join(tar({name: data}) for name, data in files.items()),
    "tar.gz": lambda files: gzip.compress(tar(files)),
    "tar.bz2": lambda files: bz2.compress(tar(files)),
    "tar.xz": lambda files: lzma.compress(tar(files)),
    "tar.zst": lambda files: zstandard.compress(tar(files)),
    "tar.7z": lambda files: seven_zip({"x.tar": tar(files)}),
    "zip": zipped,
    "zip.gz": lambda files: gzip.compress(zipped(files)),
    "7z": seven_zip,
}


@pytest.mark.parametrize("opener", [io.BytesIO, Pipe])
@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_the_files_inside_become_members(pack, opener):
    assert unpacked(opener(pack(FILES))) == UNPACKED


@pytest.mark.parametrize(
    ("kind", "data", "stored"),
    [
        ("tar", tar(FILES), None),
        ("tar", lzma.compress(tar(FILES)), tar(FILES)),
        ("tar", seven_zip({"x.tar": tar(FILES)}), tar(FILES)),
        ("zip", zipped(FILES), None),
        ("2bit", two_bit({"x": "ACGT"}), None),
        (".dnx", ROOT / "spec/vectors/valid/text-dna.dnx", None),
        ("gzip", gzip.compress(FILES["g/b.fa.gz"]), FILES["g/b.fa.gz"]),
    ],
    ids=["tar", "tar.xz", "tar.7z", "zip", "2bit", "dnx", "gzip twice"],
)
def test_unasked_it_is_stored_as_it_is_with_a_warning(kind, data, stored):
    data = data.read_bytes() if isinstance(data, Path) else data
    with pytest.warns(dnafmt.DnxWarning, match=f"the {kind} data is stored.*--unpack") as caught:
        assert decompress(compress(data)) == (stored or data)
    assert len(caught) == 1
    assert decompress(compress(data, raw=True)) == data


def test_what_cannot_be_unpacked_is_warned_of_once_for_each_kind():
    files = {"a.bam": gzip.compress(b"BAM\1"), "b.bam": gzip.compress(b"BAM\1"), "c": b"CRAM\3\0"}
    with pytest.warns(dnafmt.DnxWarning, match="dnafmt cannot unpack it|--unpack-bam") as caught:
        assert unpacked(tar(files)) == files
    assert [str(warning.message).partition(" data")[0] for warning in caught] == [
        "<BytesIO>(a.bam) and 1 more: the BAM",
        "<BytesIO>(c): the CRAM",
    ]


def test_an_archive_among_other_files_becomes_a_folder(run):
    Path("in").mkdir()
    files = {
        "x.tgz": gzip.compress(tar({"y.zip": zipped({"a.fa": A})})),
        "hg.2bit": two_bit({"x": "ACGT"}),
        "b.fa.dnx": compress(B),
    }
    for name, data in files.items():
        Path("in", name).write_bytes(data)
    assert unpacked("in") == {"b.fa": B, "hg.fa": b">x\nACGT\n", "x/y/a.fa": A}


@pytest.mark.parametrize(("order", "version"), [("<", 0), (">", 0), ("<", 1)])
def test_2bit_becomes_fasta(order, version):
    long = masked(9001).replace("R", "N") * 111 + "n" * 2000 + "ACG"  # a gap across two windows
    records = {"chr1": long, "none": "", "whole lines": bases(100)}
    assert unpacked(Pipe(two_bit(records, order, version), 1 << 16)) == fasta(records, width=50)


@pytest.mark.parametrize("opener", [io.BytesIO, Pipe])
def test_an_archive_can_change_profile(opener):
    for source in (A, tar(FILES)):
        out, fast = io.BytesIO(), compress(source, unpack=True, chunk_size=999)
        dnafmt.compress(opener(fast), out, "small", unpack=True)
        assert out.getvalue() == compress(source, unpack=True, profile="small")


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


def zip_with_a_link():
    entry = zipfile.ZipInfo("link.fa")
    entry.external_attr = stat.S_IFLNK << 16
    return zipped({entry: b"a.fa"})


def nested(depth):
    return zipped({"x.zip": nested(depth - 1)}) if depth else A


REFUSED = {
    "name that leads out": (tar({"../x": A}), r"\(\.\./x\).*must be a relative path"),
    "absolute name": (zipped({"/etc/x": A}), "must be a relative path"),
    "deep name": (tar({"a/" * 900 + "x": A}), "256 folders deep"),
    "symbolic link": (tar({"x": b""}, kind=tarfile.SYMTYPE), r"\(x\): it is a link"),
    "hard link": (tar({"x": b""}, kind=tarfile.LNKTYPE), r"\(x\): it is a link"),
    "link in zip": (zip_with_a_link(), r"\(link.fa\): it is a link"),
    "one name twice": (
        tar({"b.fa": B, "b.fa.gz": gzip.compress(B)}),
        r"\(b.fa\) and .*\(b.fa.gz\)",
    ),
    "no files": (tar({}), "holds no files"),
    "nesting": (nested(9), "over 8 layers deep"),
    "tar cut in a file": (tar(FILES)[:2000], "tar data is damaged or cut short"),
    "tar cut between files": (tar(FILES)[:4096], "tar data is damaged or cut short"),
    "tar with a bad header": (flipped(tar(FILES), 4100), "tar data is damaged"),
    "tar and other data": (tar(FILES) + A, "tar data is damaged"),
    "tar.gz with a bad checksum": (flipped(gzip.compress(tar(FILES)), -6), "gzip data is damaged"),
    "zip cut": (zipped(FILES)[:-30], "zip data is damaged or cut short"),
    "zip damaged": (flipped(zipped(FILES), 500), "zip data is damaged"),
    "2bit cut": (two_bit({"x": bases(99)})[:-1], "2bit data is damaged or cut short"),
}


@pytest.mark.parametrize(("data", "message"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_stored_whole_is_refused(data, message, tmp_path):
    with pytest.raises(dnafmt.DnxError, match=message) as caught:
        dnafmt.compress(io.BytesIO(data), tmp_path / "x.dnx", unpack=True)
    assert len(str(caught.value)) < 300
    assert not list(tmp_path.iterdir())


def test_a_damaged_archive_is_not_unpacked():
    with pytest.raises(dnafmt.DamagedError, match="checksum"):
        unpacked(flipped(compress(A), 400))


@pytest.mark.parametrize("option", ["unpack", "lenient"])
def test_raw_excludes_the_other_choices(option):
    with pytest.raises(ValueError, match=option):
        compress(A, raw=True, **{option: True})
