"""Give an encoder the text of an input, by the quickest route that the input allows."""

import posixpath
import re
from collections.abc import Callable

from dnafmt.errors import OptionError
from dnafmt.pipeline.encoder import Encoder
from dnafmt.storage import Source, Stream
from dnafmt.storage.formats.compressed import (
    BGZF_HEADER,
    SEVEN_ZIP,
    SIGNATURE_SIZE,
    DecompressedStream,
    detect,
)
from dnafmt.storage.places import as_source

_COMPRESSED_SUFFIX = re.compile(r"(?<=[^/])\.(gz|bgz|bgzf|bz2|xz|zst|zstd|7z)$", re.IGNORECASE)
_GZIP_INSIDE = (".bam", ".bcf", ".csi", ".tbi", ".tgz")


def stays_packed(name: str, *, is_listed: bool) -> bool:
    """Whether to store a file as it is, even if it is compressed.

    It will be restored under its name, less any suffix of a compression. So a file that was only
    found in a list must have such a suffix; and none may be a format that is gzip inside.
    """
    return not _COMPRESSED_SUFFIX.search(name) if is_listed else name.lower().endswith(_GZIP_INSIDE)


class Feed:
    """`position` is how much of the input has been read, where that is not the text done."""

    def __init__(self, opened: Source | Stream, threads: int, *, raw: bool) -> None:
        self._opened, self._threads = opened, threads
        self.size = opened.size if isinstance(opened, Source) else None
        start = b"" if raw else opened.peek(SIGNATURE_SIZE)
        self._format, self._is_7z = detect(start), start.startswith(SEVEN_ZIP)
        self._is_bgzf = bool(BGZF_HEADER.match(start))
        self.text_size = None if self._format or self._is_7z else self.size
        self.position: Callable[[], int] | None = None

    def copy_to(self, encoder: Encoder, name: str | None) -> None:
        """Make it the member `name`, less any suffix of a compression that is undone."""
        opened = self._opened
        if name is not None and (self._format or self._is_7z):
            name = _COMPRESSED_SUFFIX.sub("", name)
        if self._is_7z:
            self._copy_7z(encoder, name)
            return
        if name is not None:
            encoder.begin_member(name)
        if isinstance(opened, Source) and not self._format:
            encoder.copy_source(opened)
        else:
            with opened.stream() as stream, self._text_of(stream) as text:
                self.position = lambda: stream.position
                encoder.copy_stream(text)
        opened.check_unchanged()

    def _text_of(self, stream: Stream) -> Stream:
        if self._format and self._is_bgzf and self._threads > 1:
            from dnafmt.storage.formats.bgzf import BgzfStream

            return BgzfStream(stream, self._format, self._threads)
        return DecompressedStream(stream, self._format) if self._format else stream

    def _copy_7z(self, encoder: Encoder, name: str | None) -> None:
        """One file inside is the input's text. Several become members, in a folder of its name."""
        from dnafmt.storage.formats.sevenzip import SevenZip

        def begin(inner: str) -> Callable[[memoryview], None]:
            if len(archive.names) > 1:
                encoder.begin_member(posixpath.join(name or "", inner))
            elif name is not None:
                encoder.begin_member(name)
            return encoder.write

        with as_source(self._opened) as source:  # a 7z archive's index is at its end
            archive = SevenZip(source)
            if not archive.names:
                raise OptionError(f"{source.name}: the 7z archive holds no files")
            self.position = lambda: archive.position
            archive.extract(begin)
            source.check_unchanged()
