"""Mutators for inputs whose structure libFuzzer's own would mostly destroy."""

import random
from collections.abc import Callable

Mutator = Callable[[bytes, int, int], bytes]  # of an input, its largest size, and a seed

SEPARATOR = b"\xfe|\xfd|"  # between the pieces of an input

_EDGES = b"\0", b"\1", b"\2", b"\x7f", b"\x80", b"\xff", b"\xff" * 4, b"\xff" * 8, bytes(8)
_LARGE_NUMBERS = [b"\xfe" + b"\xff" * size + b"\1" for size in (1, 3, 4, 7, 8)]


def keeping_offsets(data: bytes, largest: int, seed: int) -> bytes:
    """Mostly overwrite, since one byte more or less makes every later offset wrong."""
    rng = random.Random(seed)
    if not data or rng.random() < 0.05:
        return _by_libfuzzer(data, largest)
    # Checksums are zeros here, and to change one is to be refused at once.
    at = rng.randrange(len(data))
    for _ in range(8):
        if any(data[max(at - 2, 0) : at + 1]):
            break
        at = rng.randrange(len(data))
    return _overwritten(data, at, rng)


def by_piece(data: bytes, largest: int, seed: int) -> bytes:
    """Change one piece, however small, and favour its start, which is where its fields are."""
    rng, pieces = random.Random(seed), data.split(SEPARATOR)
    number = rng.choice((rng.randrange(len(pieces)), min(1, len(pieces) - 1)))
    piece, choice = pieces[number], rng.random()
    if choice < 0.05:
        pieces[number : number + 1] = rng.choice(([], [piece, piece], [rng.choice(pieces)]))
    elif choice < 0.4 or not piece:
        pieces[number] = _by_libfuzzer(piece, len(piece) + 64)
    else:
        at = rng.randrange(rng.choice((len(piece), min(len(piece), 48))))
        pieces[number] = _overwritten(piece, at, rng)
    return SEPARATOR.join(pieces)[:largest]


def _overwritten(data: bytes, at: int, rng: random.Random) -> bytes:
    new = rng.choice(
        (
            bytes([data[at] + rng.choice((-2, -1, 1, 2)) & 0xFF]),
            bytes([data[at] ^ 1 << rng.randrange(8)]),
            bytes([rng.randrange(32)]),
            rng.randbytes(rng.choice((1, 1, 4, 40))),
            rng.choice((*_EDGES, *_LARGE_NUMBERS)),
            _by_libfuzzer(data[at : at + 8], 8),
        )
    )
    return (data[:at] + new + data[at + len(new) :])[: len(data)]


def _by_libfuzzer(data: bytes, largest: int) -> bytes:
    import atheris  # which the tests that only replay inputs do not need

    return bytes(atheris.Mutate(data, largest))
