"""An archive of version 1 as version 2 would have it, so that it can be appended to in place.

Only the header and the index differ. The frames between are copied unread, which for very many
members is far quicker than laying each down again.
"""

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.container.chunk_table import pack_chunk_table, parse_rows
from dnafmt.container.file_header import HEADER_SIZE, check_header, pack_header
from dnafmt.container.index import IndexFrame, IndexSection, pack_footer, pack_index
from dnafmt.container.members import pack_members, parse_member_rows
from dnafmt.container.shared_frames import pack_shared_rows, parse_shared_rows
from dnafmt.errors import expect, located
from dnafmt.storage.base import Extension, Sink, Source


class Upgraded(Source):
    """`old`, which must have no parity and stays open, with a new header and `index`."""

    def __init__(self, old: Source, index: IndexFrame) -> None:
        self._old, self._frames_end = old, index.reference.offset
        with located(old.name):
            expect("the version in the header", check_header(old.peek(HEADER_SIZE)), 1)
            frame = pack_index(index.content, _sections_of_version_2(index))
        self._ending = b"".join([*frame, *pack_footer(frame.reference(self._frames_end), 2)])
        self.name, self.size = old.name, self._frames_end + len(self._ending)

    def read(self, offset: int, size: int) -> Buffer:
        end = offset + size
        first, last = max(offset, HEADER_SIZE), min(end, self._frames_end)
        frames = self._old.read(first, last - first) if first < last else b""
        ending = self._ending[max(offset - self._frames_end, 0) : max(end - self._frames_end, 0)]
        return pack_header(2)[offset:end] + frames + ending

    def copy_to(self, sink: Sink, extension: Extension) -> None:
        """Write it as it must be once it has been continued."""
        sink.write(pack_header(2))
        sink.copy(self._old, HEADER_SIZE, self._frames_end - HEADER_SIZE)
        sink.write(extension.patched_from(self._frames_end, self))


def _sections_of_version_2(index: IndexFrame) -> dict[int, Buffer]:
    sections = dict(index.sections)
    rows = bytes(parse_rows(index.section(IndexSection.CHUNKS), 1))
    sections[IndexSection.CHUNKS] = pack_chunk_table(rows, 2, Zstd())
    if members := parse_member_rows(index.section(IndexSection.MEMBERS), 1):
        sections[IndexSection.MEMBERS] = pack_members(members, 2, Zstd())
    if shared := parse_shared_rows(index.section(IndexSection.SHARED), 1):
        sections[IndexSection.SHARED] = pack_shared_rows(shared, 2, Zstd())
    return sections
