"""Decide where `fast` compresses letters as they are, in place of packing their bases.

Among packed bases, zstd sees a repeat only if its distance is a multiple of four. So where repeats
abound, gzip or zstd on the plain text would do better.
"""

from array import array

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.registry import IDS
from dnafmt.tracks.kernels.repeat_sampling import FAR, SLOT_BITS, count_repeats
from dnafmt.tracks.model import Kind, Track

# A sparse ruler: for every distance up to `FAR`, two of these windows lie about that far apart.
_WINDOWS, _WINDOW_SIZE = (0, 1, 2, 3, 8, 13, 17), FAR // 17
# The shares of repeats from which gzip, and zstd -3, may need less than two bits a base.
_MANY_NEAR, _MANY_FAR = 1 / 16, 1 / 6
_SUSPECT = 1 / 24  # in the windows, which see only some of the earlier copies
_FEW_WORDS = 64  # too few to judge by, and then a trial costs little
_SCARCE = 3000  # bases for each word. Words are so scarce only in copies of a short sequence
_RIVAL, _GZIPS_LEAD = Zstd(3, shortest_match=7), 15 / 16
_LONG_MATCHES = Zstd(1, shortest_match=20)


def may_repeat(letters: memoryview, base_count: int) -> bool:
    """Whether repeats abound. Most genomes are cleared by a look at a fifth of the chunk."""
    if len(letters) > FAR:
        origin = max((len(letters) - FAR) // 2 - _WINDOW_SIZE, 0)
        starts = [origin + _WINDOW_SIZE * window for window in _WINDOWS]
        sampled, far, _ = _count(letters, starts, _WINDOW_SIZE)
        if far < _SUSPECT * sampled and _SCARCE * sampled > len(starts) * _WINDOW_SIZE:
            return False
    sampled, far, near = _count(letters, [0], len(letters))
    if sampled < max(_FEW_WORDS, base_count // _SCARCE):
        return True
    return near >= _MANY_NEAR * sampled or far >= _MANY_FAR * sampled


def _count(letters: memoryview, starts: list[int], size: int) -> tuple[int, int, int]:
    return count_repeats(letters, array("q", starts), size, bytearray(8 << SLOT_BITS))


def compressed_letters(letters: Buffer, packed_size: int) -> Track | None:
    """The letters under zstd, unless their packed form already beats the general compressors.

    A lookup must then decode the whole chunk, so a gain alone is not reason enough.
    """
    rival = _RIVAL.encode(letters)
    if packed_size <= _GZIPS_LEAD * len(rival):
        return None
    payload = min(rival, _LONG_MATCHES.encode(letters), key=len)
    track = Track(Kind.LETTERS, IDS[Zstd.name], [len(letters)], [payload])
    return track if track.size < packed_size else None
