"""Find the codec that suits a track, without spending long on those that will lose."""

from collections.abc import Sequence

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec, GuidedCodec
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.split import Lines, guide_of

_SAMPLE_SIZE = 1 << 15
_LEAST_SAVING = 64  # bytes; a bundle may compress a tiny payload by more than was saved
_MARGIN = 17 / 16  # a codec that finds repeats does better on a whole block than on a sample


def best_on(block: Buffer, candidates: Sequence[Codec]) -> tuple[Buffer, Codec]:
    """The smallest payload and its codec. The earlier wins a tie."""
    return min(((codec.encode(block), codec) for codec in candidates), key=lambda t: len(t[0]))


def best_of_promising(
    block: Buffer, quick: Sequence[Codec], slow: Sequence[Codec]
) -> tuple[Buffer, Codec]:
    """As `best_on`, but a slow codec must first come near the best quick one on a sample."""
    payload, winner = best_on(block, quick)
    if slow and len(block) > _SAMPLE_SIZE:
        sample = middle(memoryview(block), _SAMPLE_SIZE)
        bar = _MARGIN * len(winner.encode(sample))
        slow = [codec for codec in slow if len(codec.encode(sample)) < bar]
    if slow and len((rival := best_on(block, slow))[0]) < len(payload):
        return rival
    return payload, winner


def try_guided(tracks: list[Track], lines: Lines, codec: GuidedCodec) -> None:
    """Put the qualities under `codec`, which is slow, if it is smaller from the first block on."""
    (at,) = (i for i, track in enumerate(tracks) if track.kind == Kind.QUALITIES)
    payloads, saving, per_block = [], -_LEAST_SAVING, lines.shape.sections_per_block
    for number, block in enumerate(lines.parts()[Kind.QUALITIES]):
        guide = guide_of(lines.letters, lines.letter_starts, per_block, number)
        payloads.append(codec.guided_by(guide).encode(block))
        saving += len(tracks[at].payloads[number]) - len(payloads[-1])
        if saving <= 0:
            return
    tracks[at] = tracks[at]._replace(codec_id=IDS[codec.name], payloads=payloads)


def middle(data: memoryview, size: int) -> memoryview:
    return data[max(len(data) - size, 0) // 2 :][:size]
