"""The target for repair, which starts from frames that it finds by their markers."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import dnafmt
from dnafmt.container.frame import PREFIX_SIZE
from dnafmt.parity.groups import PARITY_FRAME
from fuzz.mutators import SEPARATOR
from tools.forge import frames_of


def repair(data: bytes) -> None:
    """The pieces are joined. Runs of zeros are long, so mutations would seldom hit a head."""
    archive = data.replace(SEPARATOR, b"")
    with suppress(dnafmt.DnxError):
        dnafmt.repair(io.BytesIO(archive), io.BytesIO())
    with suppress(dnafmt.DnxError):
        dnafmt.verify(io.BytesIO(archive), 1)


def seeds() -> Iterator[bytes]:
    """An archive before and after an append: whole, and cut so that there is something to mend."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.dnx")
        for member in ("a", "b"):
            text = io.BytesIO(b">a\nGATTACA\n")
            dnafmt.compress(text, path, "small", append=True, member=member, parity=1)
            archive = path.read_bytes()
            yield from (_in_pieces(archive), _in_pieces(archive)[:-9000])


def _in_pieces(archive: bytes) -> bytes:
    """Each frame begins a piece, and so does the head of one with parity."""
    cuts = [0]
    for offset, envelope, _ in frames_of(archive):
        cuts += [offset, offset + PREFIX_SIZE][: 1 + (envelope.prefix.type == PARITY_FRAME)]
    return SEPARATOR.join(archive[start:end] for start, end in pairwise([*cuts, len(archive)]))
