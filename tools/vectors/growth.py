"""The vectors of archives that have grown in place, and of attributes."""

import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import dnafmt
from dnafmt.container.frame import OPENINGS, TYPE_OFFSET, FrameType
from dnafmt.container.growth import OPENING_SIZE, pack_opening
from dnafmt.container.index import FOOTER_SIZE, IndexSection
from tools.forge import frames_of, with_section
from tools.vectors.samples import sample_texts


def grown_in_place(
    texts: list[bytes], *, as_members: bool, can_patch: bool = True, **options: Any
) -> bytes:
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.multiple(
            "dnafmt.writing.old_archives.old_archive", SMALLEST_GROWN=0, MOST_WASTE=9
        ),
        mock.patch("dnafmt.storage.extending.LocalExtension.can_patch", can_patch),
    ):
        path = Path(folder, "grown.dnx")
        for number, text in enumerate(texts):
            member = f"m{number}" if as_members else None
            with dnafmt.open(path, "ab", member=member, **options) as file:
                file.write(text)
        return path.read_bytes()


def _ends(archive: bytes) -> list[int]:
    """Of the archive before each append."""
    return [at for at, envelope, _ in frames_of(archive) if envelope.prefix.type in OPENINGS]


def _with_footer(archive: bytes, end: int, type_: FrameType) -> bytes:
    at = end - FOOTER_SIZE + TYPE_OFFSET
    return archive[:at] + bytes([type_]) + archive[at + 1 :]


def _with_attributes(text: bytes) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty").mkdir()
        Path(folder, "a.fa").write_bytes(text)
        for name, mode, time in (("a.fa", 0o640, -1), ("empty", 0o700, 10**18), ("", 0o755, 0)):
            Path(folder, name).chmod(mode)
            os.utime(Path(folder, name), ns=(time, time))
        dnafmt.compress(folder, out := io.BytesIO())
    return out.getvalue()


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    samples = sample_texts()
    texts = [samples["dna"], samples["protein"], samples["many"], b"", samples["dna"]]
    texts += [b">r%d\nACGT\n" % number for number in range(4)]
    whole = b"".join(texts)
    yield "append-members", grown_in_place(texts, as_members=True), whole
    yield "append-small", grown_in_place(texts, as_members=True, profile="small"), whole
    pieces = [b">first\n" + samples["bare"] * 660, b"ACGT\n", b"GG\n>next\nAC", b"GT\n"]
    yield "append-text", grown_in_place(pieces, as_members=False), b"".join(pieces)

    joined = grown_in_place(texts[:4], as_members=True, can_patch=False)
    for end in _ends(joined):
        joined = _with_footer(joined, end, FrameType.FOOTER)
    yield "append-joints", joined, b"".join(texts[:4])

    three = grown_in_place(texts[:3], as_members=True)
    unfinished = _with_footer(three, _ends(three)[-1], FrameType.FOOTER)
    unfinished += pack_opening(len(three)).envelope + pack_opening(_ends(three)[-1]).envelope
    yield "append-unfinished", unfinished, b"".join(texts[:2])
    yield "attributes", _with_attributes(samples["dna"]), samples["dna"]


def invalid(archives: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    grown, joined = archives["append-members"], archives["append-joints"]
    end, joint = _ends(grown)[-1], _ends(joined)[-1]
    yield "retired_footer-at-the-end", grown[:end]
    yield "append-cut-after-its-frame", grown[: end + OPENING_SIZE]
    yield "append-cut-before-its-footer", grown[:-FOOTER_SIZE]
    yield "append-joined-with-cat", grown + grown
    moved = pack_opening(end + 1).envelope
    yield "append-other-offset", grown[:end] + moved + grown[end + OPENING_SIZE :]
    yield "append-parts-left-out", with_section(grown, IndexSection.EARLIER, lambda _: b"")
    yield "joint-cut-after-it", joined[: joint + OPENING_SIZE]
