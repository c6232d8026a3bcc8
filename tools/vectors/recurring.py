"""The vectors of the codecs `kmers`, `tags` and `qtile`."""

import random
from collections.abc import Iterator
from unittest import mock

from dnafmt.codecs.reads.kmers.kmers_codec import Kmers
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.frame import FrameType
from dnafmt.tracks.model import Kind
from tools.forge import Change, rebuilt
from tools.vectors.read_models import under
from tools.vectors.reads import with_payload
from tools.vectors.samples import compress


def small_rna(count: int, *, tagged: bool = False, mate: int = 1) -> bytes:
    """FASTQ of a few molecules, trimmed and with errors, and perhaps from a few cells."""
    rng = random.Random(3)

    def bases(length: int) -> str:
        return "".join(rng.choices("ACGT", k=length))

    def with_error(letters: str) -> str:
        at = rng.randrange(20 * len(letters))
        return letters[:at] + rng.choice("ACGTN") * (at < len(letters)) + letters[at + 1 :]

    molecules, cells = [bases(24) for _ in range(12)], [bases(16) for _ in range(30)]
    reads = []
    for number in range(count):
        letters = with_error(rng.choice(molecules)[: rng.choice((1, 21, 22, 22, 22, 24, 24))])
        tags = f"\tCB:Z:{with_error(rng.choice(cells))}-1\tUB:Z:{bases(10)}" * tagged
        letters = letters if mate == 1 else letters[::-1]
        reads.append(f"@r{number}/{mate}{tags}\n{letters}\n+\n{'F' * len(letters)}\n")
    return "".join(reads).encode()


def tiled_reads(count: int) -> bytes:
    """FASTQ with UMIs, in tiles that each have their own poor cycles."""
    rng, reads, poor = random.Random(6), [], set[int]()
    for number in range(count):
        poor = set(rng.sample(range(40), 12)) if number % 100 == 0 else poor
        choices = (b"#/66<" if cycle in poor else b"<AEEEF" for cycle in range(40))
        scores = bytes(map(rng.choice, choices))
        umi = bytes(rng.choices(b"ACGT", k=8))
        reads.append(b"@r%d\tUB:Z:%s\n%s\n+\n%s\n" % (number, umi, b"ACGTT" * 8, scores))
    return b"".join(reads)


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    for name, text in (("kmers", small_rna(2100)), ("tags", small_rna(150, tagged=True))):
        yield f"codec-{name}", compress(text, profile="small"), text
    with mock.patch("dnafmt.tracks.tiled_reads._LEAST_SIZE", 1):
        yield "codec-qtile", compress(text := tiled_reads(400), profile="small"), text
    # Letters that are not DNA are given to no stage, so their names are a track of their own.
    lines = small_rna(150, tagged=True).split(b"\n")
    lines[1::4] = [line.translate(bytes.maketrans(b"CG", b"KL")) for line in lines[1::4]]
    yield "codec-tags-unwrapped", compress(text := b"\n".join(lines), profile="small"), text


def _with_names(archive: bytes, change: Change) -> bytes:
    def is_names(type_: int, head: bytes) -> bool:
        return type_ == FrameType.SHARED and head[0] == SharedKind.READ_NAMES

    return rebuilt(archive, is_names, change)


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    kmers, tags = valid["codec-kmers"], valid["codec-tags"]
    too_long = bytes(Kmers().encode(b"A" * 100_000))
    yield "codec-kmers-left-over", with_payload(kmers, "kmers", lambda payload: payload + b"\0")
    yield "codec-kmers-read-past-the-block", with_payload(kmers, "kmers", lambda _: too_long)
    yield "codec-tags-left-over", _with_names(tags, lambda _, body: body.append(0))
    as_names = _with_names(tags, lambda _, body: body.__setitem__(0, IDS["names"]))
    yield "codec-names-with-a-kind-of-tags", as_names
    left_over = with_payload(valid["codec-qtile"], "qtile", lambda body: body + bytes(4))
    yield "codec-qtile-left-over", left_over
    yield "codec-qtile-in-version-2", under("qtile", Kind.QUALITIES, tiled_reads(3))
    yield "codec-tags-in-version-2", under("tags", Kind.HEADERS, small_rna(9, tagged=True))
