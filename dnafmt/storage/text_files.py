"""Small text files that a user names, such as aliases or queries."""

from dnafmt.errors import OptionError
from dnafmt.storage.places import Options, Place, open_input

_LONGEST_FILE = 1 << 28


def read_whole(place: Place, options: Options, kind: str) -> tuple[str, bytes]:
    """The file's name and its text: decompressed, with no byte-order mark, and not in UTF-16."""
    from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect

    with open_input(place, options) as opened, opened.stream() as stream:
        format_ = detect(stream.peek(SIGNATURE_SIZE))
        text, data = DecompressedStream(stream, format_) if format_ else stream, bytearray()
        while block := text.read(1 << 20):
            data += block
            if len(data) > _LONGEST_FILE:
                raise OptionError(f"{opened.name}: it is too large to be {kind}")
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return opened.name, data.decode("utf-16", "replace").encode()
    return opened.name, bytes(data).removeprefix("\ufeff".encode())
