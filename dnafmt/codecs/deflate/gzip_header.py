"""Find the extent of a gzip member's header."""

from dnafmt.codecs.deflate.bit_reader import BitReader

MAGIC = b"\x1f\x8b\x08"
LONGEST_HEADER = 1 << 20
_HAS_CRC, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 2, 4, 8, 16


def read_gzip_header(reader: BitReader) -> bytes:
    start = reader.bit >> 3
    flags = reader.whole_bytes(10)[3]
    if flags & _HAS_EXTRA:
        reader.whole_bytes(reader.bits(16))
    for flag in (_HAS_NAME, _HAS_COMMENT):
        if flags & flag:
            # The zeros after the data end a name that is cut short.
            end = reader.data.find(0, reader.bit >> 3, start + LONGEST_HEADER)
            if end < 0:
                raise reader.damage("a header has no end")
            reader.go_to(8 * end + 8)
    if flags & _HAS_CRC:
        reader.bits(16)
    return bytes(reader.data[start : reader.bit >> 3])
