"""BED, GFF, VCF, region and alias files, through the commands that read them."""

import io
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import redirect_stderr, suppress
from copy import copy
from functools import cache
from pathlib import Path

import dnafmt
from dnafmt.cli.flags import ReportedError
from dnafmt.cli.parser import parse
from fuzz.regions import named_records

_COMMANDS = (
    "faidx ARCHIVE -r FILE -o OUT -f",
    "faidx ARCHIVE --bed FILE -o OUT -f",
    "faidx ARCHIVE --bed FILE -s -c -o OUT -f",
    "getfasta -fi ARCHIVE -bed FILE -fo OUT -f -s -split -name",
    "faidx ARCHIVE one:2-5 --aliases FILE -o OUT -f",
    "getfasta -fi ARCHIVE -bed FILE -fo OUT -f -s -rna -bedOut -fullHeader",
    "getfasta -fi ARCHIVE -bed FILE -fo OUT -f -nameKey id -tab",
)


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "ARCHIVE").write_bytes(named_records())
    return folder


@cache
def _parsed(command: str) -> Namespace:
    words = command.split()
    return parse([str(Path(_folder().name, w)) if w.isupper() else w for w in words])


def region_files(data: bytes) -> None:
    """The first byte chooses the command."""
    Path(_folder().name, "FILE").write_bytes(data[1:])
    arguments = copy(_parsed(_COMMANDS[data[0] % len(_COMMANDS) if data else 0]))
    with suppress(dnafmt.DnxError, ReportedError), redirect_stderr(io.StringIO()):
        arguments.run(arguments)


def seeds() -> Iterator[bytes]:
    yield b"\0chr1:2-5\n\n{chr1:1-5}:3\r\n1\n"
    for command in (b"\1", b"\2", b"\3"):
        yield command + b"track x\n#c\nchr1\t1\t9\tn\t0\t-\t1\t9\t0\t2\t2,3,\t0,5,\n1\t0\t4\n"
        yield command + b'"chr1" 1e+00 1,000 n 0 *\n1 2.0 7\n'
    for command in (b"\2", b"\3", b"\5", b"\6"):
        yield command + b"chr1\t2\tid\tAC\tG\t.\t.\t.\nchr1\t2\t7\tA\tG\t.\t.\t.\n"
        yield command + b"##fileformat=VCFv4.2\n#CHROM\tPOS\nchr1\t3\t12\tGT\tG\n"
        yield command + b'1\ts\tgene\t1\t5\t.\t-\t.\tx=1;id="a;b"\n##FASTA\n>a\n'
        yield command + b'1\ts\texon\t1e0\t5\t.\t?\t.\t"x ""1""; id ""a"";"\n'
    yield from (b"\4# ucsc\tother\nchr1\tone\tna\n", b"\4one\tchr1\tensembl,ncbi\n")
    yield from (b'\4"V1" "V2"\n"1" "chr1" "one"\n', b"\4,a,b\r\n0,chr1,one\r\n,,\r\n")
    yield b"\4" + '"chr1";"one"\n'.encode("utf-16")
