"""The vectors of the codecs for qualities and names."""

import random
from collections.abc import Callable, Iterator

from dnafmt.codecs.protocol import Guide, GuidedCodec
from dnafmt.codecs.registry import IDS, by_id
from dnafmt.container.chunk_head import pack_chunk, parse_chunk_head
from dnafmt.container.chunk_table import pack_chunk_table
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.index import IndexSection, pack_footer, pack_index, parse_index
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.split import split_as_stated
from tools.forge import frames_of, reindexed, with_first_chunk
from tools.vectors.samples import compress

_FULL_RANGE = bytes(range(33, 127))


def scores(rng: random.Random, length: int, alphabet: bytes) -> bytes:
    """A read's scores, which wander downwards, and at times fail for good."""
    rank, made = len(alphabet) - 1, bytearray()
    for position in range(length):
        if rank and position > 4:
            rank = min(max(rank + rng.choice((-2, -1, 0, 0, 0, 1, 1)), 0), len(alphabet) - 1)
        made.append(alphabet[rank] if rng.random() < 0.97 else rng.choice(alphabet))
    return bytes(made)


def names(rng: random.Random, count: int) -> list[bytes]:
    """Interleaved mates, with every kind of field, and more fields than there are columns."""
    made, y = [], 5000
    for pair in range(count // 2):
        y += rng.randrange(-20, 30)
        numbers = f"run{pair + 95:04}x:{rng.randrange(3)}0:{y}:{rng.getrandbits(40)}"
        name = f"{numbers} {rng.getrandbits(32):08x} {rng.choice(('ACGT', 'ACCT', 'N'))}"
        made += [f"{name}{':' * 30 * (pair == 7)}/{mate}".encode() for mate in (1, 2)]
    return made


def _reads(alphabet: bytes, lengths: list[int]) -> bytes:
    rng = random.Random(8)
    return b"".join(
        b"@%s\n%s\n+\n%s\n" % (name, bytes(rng.choices(b"ACGT", k=n)), scores(rng, n, alphabet))
        for name, n in zip(names(rng, len(lengths)), lengths, strict=True)
    )


def under(name: str, kind: Kind, text: bytes, spoil: Callable[[bytes], bytes] = bytes) -> bytes:
    """An archive of version 2 that is as `fast` writes it, but for one track."""
    archive = compress(text)
    parsed = parse_chunk_head(frames_of(archive)[0][1])
    codec, lines = by_id(IDS[name]), split_as_stated(text, parsed.shape)
    if isinstance(codec, GuidedCodec):
        codec = codec.guided_by(Guide(bytes(lines.letters), bytes(lines.letter_starts)))

    def recode(head: bytearray, body: bytearray) -> None:
        tracks = []
        for entry in parsed.tracks:  # each has one block, in archives this small
            count, codec_id = entry.symbol_starts[1], entry.codec_id
            payload = bytes(body[slice(*entry.byte_starts)])
            if entry.kind == kind:
                symbols = memoryview(bytearray(count))
                by_id(codec_id).decode(payload, symbols)
                codec_id, payload = IDS[name], spoil(bytes(codec.encode(symbols)))
            tracks.append(Track(entry.kind, codec_id, [count], [payload]))
        frame = pack_chunk(parsed.text_offset, parsed.text_checksum, parsed.shape, tracks)
        head[:] = frames_of(bytes(HEADER_SIZE) + b"".join(frame))[0][1].head
        body[:] = frame.body

    return _as_version_2(reindexed(with_first_chunk(archive, recode)))


def _as_version_2(archive: bytes) -> bytes:
    offset, envelope, body = frames_of(archive)[-2]
    old = parse_index(envelope.head, body, envelope.reference(offset), 1)
    table = pack_chunk_table(bytes(old.sections[IndexSection.CHUNKS]), 2)
    index = pack_index(old.content, {IndexSection.CHUNKS: table})
    ending = b"".join((*index, *pack_footer(index.reference(offset), 2)))
    return pack_header(2) + archive[HEADER_SIZE:offset] + ending


def _cases() -> dict[str, tuple[str, Kind, bytes]]:
    """Each valid vector's codec, track and text."""
    uneven = _reads(_FULL_RANGE, [40] * 150 + [1, 17, 41, 1100])
    odd = b"@cased\nacgUuNn.TG\n+\nIIIFF##!FF\n@short\nACGT\n+\nII"
    return {
        "names": ("names", Kind.HEADERS, _reads(b"I", [2] * 600)),
        "qtree": ("qtree", Kind.QUALITIES, uneven),
        "qtree-bins": ("qtree", Kind.QUALITIES, _reads(b"#,:F", [31] * 60 + [1, 30, 32, 33])),
        "qmix": ("qmix", Kind.QUALITIES, _reads(_FULL_RANGE, [25] * 30 + [1, 1100]) + odd),
    }


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    for name, (codec, kind, text) in _cases().items():
        yield f"codec-{name}", under(codec, kind, text), text


def invalid(_valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    cases = _cases()
    for case, fault, spoil in (
        ("names", "left-over", lambda payload: payload + b"\0"),
        ("qtree", "left-over", lambda payload: payload + bytes(4)),
        ("qtree", "usual-length", lambda payload: payload[:1] + b"\0\4" + payload[3:]),
        ("qtree-bins", "too-many", lambda payload: b"\6AB" + payload[1:]),
        ("qmix", "left-over", lambda payload: payload + b"\0"),
        ("qmix", "alphabet-order", lambda payload: payload[:1] + b"\xff" + payload[2:]),
    ):
        yield f"codec-{case}-{fault}", under(*cases[case], spoil)
