"""Judge text by a sample: what a file is, and where in a line a chunk begins."""

import re

from dnafmt.kernels.lines import IN_COMMENT, IN_HEADER, IN_SEQUENCE, LINE_START
from dnafmt.tracks.model import Content

SAMPLE_SIZE = 1 << 16
LOOK_BACK = 1 << 12

_NON_LETTERS = bytes(byte for byte in range(256) if not 0x21 <= byte <= 0x7E)
_CONTROLS = bytes(byte for byte in range(0x20) if byte not in b"\t\n\v\f\r")
_NUCLEOTIDES = b"ACGTUNacgtun-."
_RESIDUES = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ*-."
_FASTQ = re.compile(rb"@[^\r\n]*[\r\n]+([A-Za-z.*\s-]*[\r\n])?\+|@[^\r\n]*[\r\n]+[A-Za-z]{999}")


def sniff(sample: bytes) -> Content:
    """What a file that begins with these `SAMPLE_SIZE` bytes is."""
    if sample.startswith((b"\xff\xfe", b"\xfe\xff")):
        return Content.UTF16
    text = sample.removeprefix(b"\xef\xbb\xbf").lstrip()
    if text.startswith(b">"):  # one file of noise in 256 does too
        return (
            Content.FASTA if _share(text, _CONTROLS) < 0.05 or len(text) < 256 else Content.OPAQUE
        )
    if _FASTQ.match(text):
        return Content.FASTQ
    if b"\0" in text:
        return Content.OPAQUE

    lines = [line.lstrip(_NON_LETTERS) for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(b";")]
    first = next((i for i, line in enumerate(lines) if line.startswith(b">")), None)
    sequence = [line.rstrip() for line in lines[first:] if not line.startswith(b">")]
    if not sequence:  # headers alone, or comments that fill the sample
        return Content.FASTA if text.startswith(b";") or first == 0 else Content.OPAQUE
    if not _looks_like_sequence(b"".join(sequence), any_case=first is not None):
        return Content.OPAQUE
    return Content.BARE if first is None else Content.FASTA


def _looks_like_sequence(lines: bytes, *, any_case: bool) -> bool:
    if _share(lines.translate(None, b" \t"), _NUCLEOTIDES) >= 0.9:
        return True
    if _share(lines, _NUCLEOTIDES + b"RYKMSWBDHVrykmswbdhv") == 1:
        return True
    return _share(lines.upper() if any_case else lines, _RESIDUES) >= 0.99


def _share(text: bytes, members: bytes) -> float:
    return 1 - len(text.translate(None, members)) / len(text)


def guess_state(before: bytes, earlier: int) -> int:
    """The scanner's state after `before`: certain if that holds a line end.

    If not, the line is a long one, and may be the same as when the state was `earlier`.
    """
    last_end = max(before.rfind(b"\n"), before.rfind(b"\r"))
    if last_end < 0 and len(before) >= LOOK_BACK:
        return IN_SEQUENCE if earlier == LINE_START and before.strip(_NON_LETTERS) else earlier
    first_letter = before[last_end + 1 :].lstrip(_NON_LETTERS)[:1]
    return {b"": LINE_START, b">": IN_HEADER, b";": IN_COMMENT}.get(first_letter, IN_SEQUENCE)
