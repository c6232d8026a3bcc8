"""Find the records in BAM's uncompressed bytes, and any fault in them."""

from dnafmt.codecs.reads.bamtags.tag_bytes import CUT_SHORT, end_of_tag, u32_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes

# Where a record's fields are, counted from the start of its size.
NAME_SIZE_AT, CIGAR_COUNT_AT, FLAGS_AT, LENGTH_AT, NAME_AT = 12, 16, 18, 20, 36
SOUND, INCOMPLETE, TOO_SMALL, UNENDED_NAME, CUT_TAG, UNKNOWN_TAG = range(6)
_NOT_A_READ = 0x900  # the flags of secondary and supplementary alignments


@helper
def u16_at(data: Bytes, at: int) -> int:
    return data[at] | data[at + 1] << 8


@helper
def end_of_record(text: Bytes, at: int) -> int:
    return at + 4 + u32_at(text, at)


@helper
def is_read(text: Bytes, at: int) -> bool:
    return u16_at(text, at + FLAGS_AT) & _NOT_A_READ == 0


@helper
def parts_of(text: Bytes, at: int) -> tuple[int, int, int, int]:
    """Where a record's CIGAR, bases, qualities and tags begin."""
    cigar, length = at + NAME_AT + text[at + NAME_SIZE_AT], u32_at(text, at + LENGTH_AT)
    bases = cigar + 4 * u16_at(text, at + CIGAR_COUNT_AT)
    qualities = bases + (length + 1 >> 1)
    return cigar, bases, qualities, qualities + length


@helper
def _fault_in(text: Bytes, at: int) -> int:
    if at + 4 <= len(text) and end_of_record(text, at) < at + NAME_AT:
        return TOO_SMALL
    if at + NAME_AT > len(text):
        return INCOMPLETE
    end = end_of_record(text, at)
    cigar, _, _, tag = parts_of(text, at)
    if tag > end:
        return TOO_SMALL
    if end > len(text):
        return INCOMPLETE
    if cigar == at + NAME_AT or text[cigar - 1]:
        return UNENDED_NAME
    while 0 <= tag < end:
        tag = end_of_tag(text, tag, end)
    return SOUND if tag == end else CUT_TAG if tag == CUT_SHORT else UNKNOWN_TAG


@kernel
def sound_records(text: Bytes, most: int) -> tuple[int, int, int]:
    """The size and number of the first records, within `most` bytes unless they are just one.

    If there are none, the last of the three says why.
    """
    at = count = 0
    while at < len(text):
        fault = _fault_in(text, at)
        if fault != SOUND or (count and end_of_record(text, at) > most):
            return at, count, fault
        at, count = end_of_record(text, at), count + 1
    return at, count, SOUND


@kernel
def count_reads(text: Bytes) -> int:
    at = count = 0
    while at < len(text):
        at, count = end_of_record(text, at), count + is_read(text, at)
    return count
