"""One block of a codec, with the shared frames that it points into.

An input's pieces are a head, the payload, and then each shared frame, or else the letters that
guide the codec. With an empty head the second piece is symbols, which must survive a round trip.
"""

import io
import struct
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate

import dnafmt
from dnafmt.codecs import registry
from dnafmt.codecs.protocol import Codec, Guide, GuidedCodec, SharingCodec
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.container.shared_frames import MAX_SHARED_COUNT
from dnafmt.reading.frame_reader import read_chunk, read_index, shared_data
from dnafmt.storage.places import open_source
from dnafmt.tracks.model import Kind
from fuzz.in_memory import VECTORS, text_of
from fuzz.mutators import SEPARATOR
from spec import decoder
from spec.decoder.blocks import decode_block
from spec.decoder.shared import Shared as SecondShared

_HEAD = struct.Struct("<B?H")  # the codec, whether it is on the bases, and the symbols
_ENTRY = struct.Struct("<BBQIBB")
_TO_BASES = b"TACG" * 64
_MOST_COMPARED = 300  # symbols, since the second decoder is slow


def block(codec_ids: Sequence[int], data: bytes) -> None:
    head, payload, *rest = data.split(SEPARATOR) if SEPARATOR in data else (b"", data)
    codec_id, on_bases, count = _HEAD.unpack_from(head.ljust(_HEAD.size, b"\0"))
    codec_id = codec_id if codec_id in codec_ids else codec_ids[0]
    codec, lines = registry.by_id(codec_id), list[bytes]()
    if isinstance(codec, GuidedCodec):
        lines = b"".join(rest).split(b"\n")
        codec = codec.guided_by(_guide(lines))
    if isinstance(codec, SharingCodec):
        with suppress(dnafmt.DnxError):
            _decode(codec.using(_shared_in(rest)), payload, count)
    elif not head:
        symbols = payload if codec.takes_any_bytes else payload.translate(_TO_BASES)
        assert _decode(codec, bytes(codec.encode(symbols)), len(symbols)) == symbols
    else:
        on_bases = (on_bases and not lines) or not codec.takes_any_bytes
        with suppress(dnafmt.DnxError):
            symbols = _decode(registry.for_bases(codec) if on_bases else codec, payload, count)
            if count <= _MOST_COMPARED:
                assert symbols == _by_second_decoder(codec_id, payload, count, on_bases, lines)


def _decode(codec: Codec, payload: bytes, count: int) -> bytes:
    whole, part = memoryview(bytearray(count)), memoryview(bytearray(count // 3))
    codec.decode(payload, whole)
    letters = b"ACGTacgt" if codec.name == "paths" else b"ACGT"
    assert codec.takes_any_bytes or not bytes(whole).strip(letters)
    codec.open(payload, count).read(count // 2, part)
    assert part == whole[count // 2 :][: len(part)]
    return bytes(whole)


def _by_second_decoder(
    codec_id: int, payload: bytes, count: int, on_bases: bool, guide: list[bytes]
) -> bytes:
    try:
        shared = SecondShared(version=3)
        return bytes(decode_block(codec_id, payload, count, shared, is_bases=on_bases, guide=guide))
    except decoder.FormatError as error:
        raise AssertionError("only the second decoder refuses it") from error


def _guide(lines: list[bytes]) -> Guide:
    return Guide(b"".join(lines), array("I", accumulate(map(len, lines), initial=0)).tobytes())


def _shared_in(pieces: list[bytes]) -> Shared:
    shared = Shared()
    for piece in pieces:
        entry = SharedEntry(*_ENTRY.unpack_from(piece.ljust(_ENTRY.size, b"\0")))
        if entry.length <= MAX_SHARED_COUNT:
            shared.add(entry, partial(bytes, piece[_ENTRY.size :]))
    return shared


def seeds(codec_ids: Sequence[int]) -> Iterator[bytes]:
    for codec_id in codec_ids:
        if not isinstance(codec := registry.by_id(codec_id), SharingCodec):
            yield from _own_seeds(codec_id, codec)
    for path in VECTORS:
        if path.stem.startswith(("codec-", "families-")):
            yield from _blocks_in(path.read_bytes(), codec_ids)


def _own_seeds(codec_id: int, codec: Codec) -> Iterator[bytes]:
    samples = [b"ACGTTGCAAC" * 20 + b"ACGTGCAAC", text_of("codec-blend").split()[1]]
    if codec.takes_any_bytes:
        names = text_of("codec-names").split(b"\n")[:160:4]
        paired = text_of("codec-interleaved").split(b"\n")[:64:4]
        scores = (text_of(f"codec-{v}").split(b"\n")[3:160:4] for v in ("qtree", "qtree-bins"))
        samples = [b"\n".join([*lines, b""]) for lines in (names, paired, *scores)]
        samples += [sample[:_MOST_COMPARED] for sample in samples]
    for symbols in samples:
        coder, letters = codec, []
        if isinstance(codec, GuidedCodec):
            lines = [line.translate(_TO_BASES) for line in symbols.split(b"\n")]
            coder, letters = codec.guided_by(_guide(lines)), [b"\n".join(lines)]
        head = _HEAD.pack(codec_id, False, len(symbols))
        yield SEPARATOR.join([head, bytes(coder.encode(symbols)), *letters])
        yield SEPARATOR.join([b"", symbols, *letters])


def _blocks_in(archive: bytes, codec_ids: Sequence[int]) -> Iterator[bytes]:
    """Those of its tracks, and the segments of backbones that are edits of a pool."""
    index, source = read_index(open_source(io.BytesIO(archive)))
    shared = shared_data(index, source)
    stored = [(e, bytes(load())) for e, load in zip(shared.entries, shared.loaders, strict=True)]
    frames = [_ENTRY.pack(*entry) + body for entry, body in stored]
    for number in range(index.table.chunk_count):
        chunk = read_chunk(source, index.table, number, shared)
        for kind, codec_id, counts, payloads in chunk.head.tracks_in(chunk.body):
            if codec_id in codec_ids:
                head = _HEAD.pack(codec_id, kind == Kind.BASES, counts[0])
                yield SEPARATOR.join([head, bytes(payloads[0]), *frames])
    pools = [
        _ENTRY.pack(SharedKind.POOL, *e[1:]) + body
        for e, body in stored
        if e.kind == SharedKind.BACKBONE_POOL
    ]
    for entry, body in stored:
        if entry.kind == SharedKind.BACKBONE and entry.codec_id in codec_ids:
            yield SEPARATOR.join([_HEAD.pack(entry.codec_id, True, entry.length), body, *pools])
