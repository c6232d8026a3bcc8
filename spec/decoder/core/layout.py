"""Setting headers, letters and qualities in lines (sections 5.2 and 5.4)."""

from .reader import Reader, require


class Text:
    """A chunk's text so far, which may not outgrow the text size."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.data = bytearray()

    def write(self, *parts: bytes) -> None:
        """Add the parts, in order."""
        for part in parts:
            require(len(self.data) + len(part) <= self.size, "the layout gives too much text")
            self.data += part


def line_run_text(track: bytes, headers: list[bytes], sections: list[bytes], size: int) -> bytes:
    """Follow the line runs; sections holds each section's letters (section 5.2)."""
    layout = Reader(track, "the layout track")
    text = Text(size)
    current = -1
    letters = Reader(b"", "no section")
    while layout.left():
        count = layout.varint()
        width = layout.varint()
        filler = layout.take(layout.varint())
        require(count >= 1, "a line run has no lines")
        for _ in range(count):
            if letters.left():
                require(width != 0, "a line of letters has width 0")
                text.write(letters.take(min(width, letters.left())))
            else:
                current += 1
                require(current < len(sections), "the layout goes past the last section")
                letters = Reader(sections[current], "a section")
                text.write(b">" if current else b"", headers[current])
            text.write(filler)
    require(
        current == len(sections) - 1 and not letters.left(),
        "the layout leaves sections or letters unwritten",
    )
    return bytes(text.data)


def fastq_text(
    track: bytes, headers: list[bytes], sections: list[bytes], qualities: list[bytes], size: int
) -> bytes:
    """Write each section in its form (section 5.4)."""
    layout = Reader(track, "the layout track")
    text = Text(size)
    for number, header in enumerate(headers):
        text.write(b"@" if number else b"", header)
        form = layout.u8()
        require(form <= 4, f"unknown form {form}")
        if form == 4:
            write_pieces(text, layout, sections[number], qualities[number])
        else:
            end = b"\r\n" if form & 1 else b"\n"
            again = header if form & 2 else b""
            text.write(end, sections[number], end, b"+", again, end, qualities[number], end)
    layout.finish()
    return bytes(text.data)


def write_pieces(text: Text, layout: Reader, letters: bytes, qualities: bytes) -> None:
    """Follow the pieces of form 4, up to their 0 byte."""
    sources = {1: Reader(letters, "a sequence"), 2: Reader(qualities, "a quality string")}
    while (piece := layout.u8()) != 0:
        require(piece in sources, f"unknown piece {piece}")
        count = layout.varint()
        filler = layout.take(layout.varint())
        text.write(sources[piece].take(count), filler)
    for source in sources.values():
        source.finish()
