"""Find the codec that suits a track, without spending long on those that will lose."""

import re
from collections.abc import Sequence
from functools import partial

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec, GuidedCodec
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.split import SplitText, guide_of

_SAMPLE_SIZE = 1 << 15
_LEAST_SAVING = 64  # bytes; a bundle may compress a tiny payload by more than was saved
_MARGIN = 17 / 16  # a codec that finds repeats does better on a whole block than on a sample
_BARCODE, _MANY_BARCODES = rb"(?<![A-Za-z0-9])[ACGT]{6,}(?![A-Za-z0-9])", 48  # in a sample


def best_on(block: Buffer, candidates: Sequence[Codec]) -> tuple[Buffer, Codec]:
    """The smallest payload and its codec. The earlier wins a tie."""
    return min(((codec.encode(block), codec) for codec in candidates), key=lambda t: len(t[0]))


def best_of_promising(
    block: Buffer, quick: Sequence[Codec], slow: Sequence[Codec]
) -> tuple[Buffer, Codec]:
    """The best of the codecs, where a slow one must first near the best quick one on a sample."""
    payload, winner = best_on(block, quick)
    if slow and len(block) > _SAMPLE_SIZE:
        sample = middle(memoryview(block), _SAMPLE_SIZE)
        bar = _MARGIN * len(winner.encode(sample))
        slow = [codec for codec in slow if len(codec.encode(sample)) < bar]
    if slow and len((rival := best_on(block, slow))[0]) < len(payload):
        return rival
    return payload, winner


def has_barcodes(names: Buffer) -> bool:
    """Whether they hold many different barcodes or UMIs, and not just one sample's index."""
    return len(set(re.findall(_BARCODE, middle(memoryview(names), _SAMPLE_SIZE)))) >= _MANY_BARCODES


def try_guided(tracks: list[Track], lines: SplitText, codec: GuidedCodec) -> None:
    """Put the qualities under `codec`, which is slow, if it is smaller from the first block on."""
    from dnafmt.tracks.track_checks import checked_track

    (at,) = (i for i, track in enumerate(tracks) if track.kind == Kind.QUALITIES)
    blocks, rival = lines.parts()[Kind.QUALITIES], tracks[at]
    guide = partial(guide_of, lines.letters, lines.letter_starts, lines.shape.sections_per_block)

    def encode() -> Track | None:
        payloads, saving = [], -_LEAST_SAVING
        for number, block in enumerate(blocks):
            payloads.append(codec.guided_by(guide(number)).encode(block))
            saving += len(rival.payloads[number]) - len(payloads[-1])
            if saving <= 0:
                return None
        return rival._replace(codec_id=IDS[codec.name], payloads=payloads)

    tracks[at] = checked_track(Kind.QUALITIES, blocks, encode, guide) or rival


def middle(data: memoryview, size: int) -> memoryview:
    return data[max(len(data) - size, 0) // 2 :][:size]
