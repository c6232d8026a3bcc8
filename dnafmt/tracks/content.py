"""Judge text by a sample: what a file is, and where in a line a chunk begins."""

import re

from dnafmt.tracks.kernels.fastq_framing import measure_read
from dnafmt.tracks.kernels.line_splitting import IN_COMMENT, IN_HEADER, IN_SEQUENCE, LINE_START
from dnafmt.tracks.model import Content

SAMPLE_SIZE = 1 << 16
LOOK_BACK = 1 << 12

_SHORT_READ = 640  # bases
_NON_LETTERS = bytes(byte for byte in range(256) if not 0x21 <= byte <= 0x7E)
_CONTROLS = bytes(byte for byte in range(0x20) if byte not in b"\t\n\v\f\r")
_CONTROLS_AS_LETTERS = bytes.maketrans(_CONTROLS, b"?" * len(_CONTROLS))
_NUCLEOTIDES = b"ACGTUNacgtun-."
_IUPAC = _NUCLEOTIDES + b"RYKMSWBDHVrykmswbdhv"
_RESIDUES = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ*-."
_COLOURS = b"0123."
# Patterns are compiled only when they are needed, which for FASTA is never.
_READ = rb"@[^\r\n]*+[\r\n]++(([\w.*?~=\s-]*[\r\n])?\+|[A-Za-z]{999}|[\w.*?~=\s-]{9999,}+\Z)"
_FEATURE = rb"(?m)^(##gff-version|([^\t\n]*+\t){3}\d++\t\d++\t[^\t\n]*+\t[-+.?]\t[012.]\t)"
_COORDINATE = rb"^\d++ ++|(?<! ) ++\d++$"  # as GenBank and EMBL number their lines
_SEPARATOR = rb'[\t,;|:"]'


def sniff(sample: bytes) -> Content:
    """What a file that begins with these `SAMPLE_SIZE` bytes is."""
    if sample.startswith((b"\xff\xfe", b"\xfe\xff")):
        return Content.UTF16
    text = sample.removeprefix(b"\xef\xbb\xbf").lstrip()
    if text.startswith(b">"):  # one file of noise in 256 does too
        return (
            Content.FASTA if _share(text, _CONTROLS) < 0.05 or len(text) < 256 else Content.OPAQUE
        )
    if re.match(_READ, text):
        return Content.FASTQ
    if b"\0" in text:
        return Content.OPAQUE
    if _has_reads_after_a_title(text, is_whole=len(sample) < SAMPLE_SIZE):
        return Content.FASTQ

    lines = [line.lstrip(_NON_LETTERS) for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(b";")]
    first = next((i for i, line in enumerate(lines) if line.startswith(b">")), None)
    sequence = [line.rstrip() for line in lines[first:] if not line.startswith(b">")]
    if not sequence:  # headers alone, or comments that fill the sample
        return Content.FASTA if text.startswith(b";") or first == 0 else Content.OPAQUE
    if first is None:
        return Content.BARE if _is_bare_sequence(sequence) else Content.OPAQUE
    letters = b"".join(sequence).upper()
    is_fasta = _alphabet_of(letters) or _is_colour_space(letters)
    return Content.FASTA if is_fasta else Content.OPAQUE


def is_short_reads(sample: bytes) -> bool:
    """Whether FASTQ that begins so has only short reads of plain DNA, each on four lines."""
    lines = sample.split(b"\n")[:-1]
    bases = lines[1::4]
    are_short = bool(bases) and max(map(len, lines)) <= _SHORT_READ
    is_plain = are_short and not b"".join(bases).translate(None, b"ACGTN.")
    return is_plain and all(line.startswith(b"+") for line in lines[2::4])


def is_annotation(sample: bytes) -> bool:
    """Whether it is GFF, in which FASTA may follow the features."""
    return b"\0" not in sample and bool(re.search(_FEATURE, sample.removeprefix(b"\xef\xbb\xbf")))


def _has_reads_after_a_title(text: bytes, *, is_whole: bool) -> bool:
    """Whether a sound read follows a title, with no prose after it. Many texts have an "@"."""
    mark = re.search(rb"[\r\n][@>]", text)
    if not mark or text.startswith(b"@") or not re.match(_READ, text[mark.start() + 1 :]):
        return False
    # A stray control character must count against the read, but framing would trim it.
    bases, missing = measure_read(text[mark.start() + 1 :].translate(_CONTROLS_AS_LETTERS))
    return bases > 0 and (missing == 0 or (missing > 0 and not is_whole))


def _is_bare_sequence(lines: list[bytes]) -> bool:
    """Whether they lack the heading or labels of tables and alignments, which have bases too."""
    alphabet = _alphabet_of(b"".join(lines))
    if alphabet is None:
        return False
    lines = [re.sub(_COORDINATE, b"", line) if b" " in line else line for line in lines]
    if not lines[0] or _share(lines[0], alphabet + b" ") < 0.9:
        return False
    labelled = [
        bool(re.search(_SEPARATOR, line) or (b" " in line and _share(line, alphabet + b" ") < 1))
        for line in lines
        if line.translate(None, alphabet)
    ]
    return sum(labelled) <= len(lines) // 10


def _alphabet_of(letters: bytes) -> bytes | None:
    """The alphabet of DNA or of protein, if these letters are either."""
    if _share(letters.translate(None, b" \t"), _NUCLEOTIDES) >= 0.9 or _share(letters, _IUPAC) == 1:
        return _IUPAC
    return _RESIDUES if _share(letters, _RESIDUES) >= 0.99 else None


def _is_colour_space(letters: bytes) -> bool:
    """SOLiD's reads are a base and then digits."""
    return letters[0] in b"ACGT" and _share(letters, b"ACGT" + _COLOURS) == 1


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
