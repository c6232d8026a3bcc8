"""Give an encoder the text of an input, by the quickest route that the input allows."""

from collections.abc import Callable

from dnafmt.errors import OptionError
from dnafmt.pipeline.encoder import Encoder
from dnafmt.storage import Source, Stream
from dnafmt.storage.compressed import SEVEN_ZIP, SIGNATURE_SIZE, DecompressedStream, detect
from dnafmt.storage.places import as_source


class Feed:
    def __init__(self, opened: Source | Stream, *, raw: bool) -> None:
        self._opened = opened
        self.size = opened.size if isinstance(opened, Source) else None
        start = b"" if raw else opened.peek(SIGNATURE_SIZE)
        self._format, self._is_7z = detect(start), start.startswith(SEVEN_ZIP)

    @property
    def text_size(self) -> int | None:
        return None if self._format or self._is_7z else self.size

    def copy_to(self, encoder: Encoder, report: Callable[[int], object]) -> None:
        """`report` is told how much of the input is done."""
        opened = self._opened
        if self._is_7z:
            self._copy_7z(encoder, report)
            return
        if isinstance(opened, Source) and not self._format and not opened.is_remote:
            encoder.on_progress = report
            encoder.copy_source(opened)
        else:
            with opened.stream() as stream:
                encoder.on_progress = lambda _done: report(stream.position)
                encoder.copy_stream(
                    DecompressedStream(stream, self._format) if self._format else stream
                )
        encoder.drain()
        opened.check_unchanged()

    def _copy_7z(self, encoder: Encoder, report: Callable[[int], object]) -> None:
        from dnafmt.storage.sevenzip import SevenZip

        with as_source(self._opened) as source:  # a 7z archive's index is at its end
            archive = SevenZip(source)
            if len(archive.names) > 1:
                raise OptionError(f"{source.name}: it holds {len(archive.names)} files, not one")
            encoder.on_progress = lambda _done: report(archive.position)
            archive.extract(lambda _name: encoder.write)
            encoder.drain()
            source.check_unchanged()
