"""Write reads from their columns as plain FASTQ: four lines each, and a bare "+"."""

from dnafmt.native.bytewise import LF, copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes
from dnafmt.tracks.kernels.fastq_framing import AT_SIGN, PLUS

MARKS_PER_READ = 4  # bytes that are in no column


@helper
def _put_entry(data: Bytes, offsets: Ints64, row: int, out: OutBytes, at: int) -> int:
    return copy(data, offsets[row], out, at, offsets[row + 1] - offsets[row])


@helper
def _put_plus_line(out: OutBytes, at: int) -> int:
    out[at], out[at + 1], out[at + 2] = LF, PLUS, LF
    return at + 3


@kernel
def write_reads(
    out: OutBytes,
    headers: Bytes,
    header_offsets: Ints64,
    bases: Bytes,
    base_offsets: Ints64,
    qualities: Bytes,
    quality_offsets: Ints64,
    mate_headers: Bytes,
    mate_header_offsets: Ints64,
    mate_bases: Bytes,
    mate_base_offsets: Ints64,
    mate_qualities: Bytes,
    mate_quality_offsets: Ints64,
) -> int:
    """Write each read to `out`, then its mate unless those columns are empty. Return the size."""
    at = 0
    for row in range(len(header_offsets) - 1):
        out[at] = AT_SIGN
        at = _put_entry(headers, header_offsets, row, out, at + 1)
        at = _put_plus_line(out, _put_entry(bases, base_offsets, row, out, at))
        at = _put_entry(qualities, quality_offsets, row, out, at)
        if len(mate_header_offsets):
            out[at] = AT_SIGN
            at = _put_entry(mate_headers, mate_header_offsets, row, out, at + 1)
            at = _put_plus_line(out, _put_entry(mate_bases, mate_base_offsets, row, out, at))
            at = _put_entry(mate_qualities, mate_quality_offsets, row, out, at)
    return at
