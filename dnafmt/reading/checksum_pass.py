"""Check every checksum of an archive, and decode nothing: is the file as it was written?"""

from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import PREFIX_SIZE, parse_envelope, parse_prefix
from dnafmt.errors import DamagedError, StorageError, UnsupportedError
from dnafmt.reading.frame_reader import read_index, read_within
from dnafmt.storage.base import Source


def is_as_written(source: Source) -> bool:
    """Whether all its frames are sound, and those that its index lists are in their places."""
    try:
        check_header(source.peek(HEADER_SIZE))
        index, offset = read_index(source)[0], HEADER_SIZE
        unseen = {index.table.row(number).reference for number in range(index.table.chunk_count)}
        unseen.update(reference for reference, _ in index.shared_rows)
        unseen.update(index.recipe_frames.values())
        while offset < index.end:
            prefix = parse_prefix(read_within(source, offset, PREFIX_SIZE))
            data = memoryview(read_within(source, offset, prefix.frame_size))
            envelope = parse_envelope(prefix, data)
            envelope.check_pages(0, data[prefix.envelope_size :])
            unseen.discard(envelope.reference(offset))
            offset += prefix.frame_size
    except (DamagedError, UnsupportedError, StorageError):
        return False
    return not unseen and offset == index.end
