"""Decode as much of a track as its damage allows."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

from dnafmt.errors import DamagedError
from dnafmt.tracks.track_reader import ReadBody, TrackReader

# The search for readable symbols among lost ones ends here. It is less than a strip or a page.
_GRAIN = 1 << 10

Read = Callable[[int, memoryview], None]  # fills a buffer from a symbol on, or raises


def decode_intact(track: TrackReader, read: ReadBody, out: memoryview) -> list[range]:
    """Fill `out` where that can be done, and return the stretches where it cannot."""
    lost: list[range] = []
    for number in range(track.block_count):
        start, end = track.symbol_starts[number : number + 2]
        try:
            read_symbols: Read = (
                partial(_read_at_rate, track, read)
                if track.rate
                else track.open_block(read, number).read
            )
        except DamagedError:
            lost.append(range(start, end))
            continue
        block = out[start:end]
        for gap in joined(list(_failing(read_symbols, block, range(end - start)))):
            gap = _narrowed(read_symbols, block, gap)
            lost.append(range(start + gap.start, start + gap.stop))
    return joined(lost)


def joined(ranges: list[range]) -> list[range]:
    """Ranges in order, with those that touch made one."""
    result: list[range] = []
    for stretch in filter(None, ranges):
        if result and stretch.start <= result[-1].stop:
            result[-1] = range(result[-1].start, max(stretch.stop, result[-1].stop))
        else:
            result.append(stretch)
    return result


def _failing(read: Read, out: memoryview, wanted: range) -> Iterator[range]:
    if _fills(read, out, wanted):
        return
    if len(wanted) <= _GRAIN:
        yield wanted
    else:
        yield from _failing(read, out, wanted[: len(wanted) // 2])
        yield from _failing(read, out, wanted[len(wanted) // 2 :])


def _narrowed(read: Read, out: memoryview, gap: range) -> range:
    """The gap, less the symbols at each end that can be read after all. Those are filled in."""
    sizes = range(1, min(len(gap), _GRAIN) + 1)
    front = bisect_left(sizes, True, key=lambda size: not _fills(read, out, gap[:size]))
    back = bisect_left(sizes, True, key=lambda size: not _fills(read, out, gap[-size:]))
    # Again, since a read that failed may have written over them.
    start = gap.start + front * _fills(read, out, gap[:front])
    return range(start, gap.stop - back * _fills(read, out, gap[len(gap) - back :]))


def _fills(read: Read, out: memoryview, wanted: range) -> bool:
    try:
        if wanted:
            read(wanted.start, out[wanted.start : wanted.stop])
    except DamagedError:
        return False
    return True


def _read_at_rate(track: TrackReader, read: ReadBody, start: int, out: memoryview) -> None:
    assert track.rate
    skip = start % track.rate.symbols
    symbols = memoryview(bytearray(skip + len(out)))
    track.decode_stretch(read, start - skip, symbols)
    out[:] = symbols[skip:]
