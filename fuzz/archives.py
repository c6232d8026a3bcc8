"""Whole archives, given to everything that reads one."""

import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import dnafmt
from dnafmt.codecs import registry
from dnafmt.execution.workers import Workers
from dnafmt.reading.frame_reader import read_index
from dnafmt.reading.salvage.stretches import Salvage
from dnafmt.storage.places import open_source
from fuzz.conditions import leaving_tables_plain
from fuzz.in_memory import VECTORS, Pipe, compress, decompress, text_of
from tools.vectors import bam, families, growth, originals, populations, reads

_FIRST_FEW = 200  # records


def read(data: bytes) -> None:
    _try_each(
        lambda: decompress(data),
        lambda: decompress(data, Pipe),
        lambda: decompress(data, text=True),
        lambda: dnafmt.info(io.BytesIO(data)),
        lambda: dnafmt.info(io.BytesIO(data), members=True),
        lambda: read_index(open_source(io.BytesIO(data)))[0].catalogue(),
        lambda: _salvage(data),
        lambda: _salvage(data[:-1]),  # with no footer, it goes by the frames alone
        lambda: _look_up_everything(dnafmt.Archive(io.BytesIO(data))),
    )


def rewrite(data: bytes) -> None:
    """Writers read an old archive in ways of their own."""
    with tempfile.TemporaryDirectory() as folder:
        path, relative = Path(folder, "old.dnx"), text_of("families-in-turn")[:1200]

        def append(profile: str, member: str | None) -> None:
            path.write_bytes(data)
            dnafmt.compress(
                io.BytesIO(relative), path, profile, None, 1, append=True, member=member
            )

        def extend() -> None:
            path.write_bytes(data)
            with dnafmt.open(path, "ab", threads=1) as file:
                file.write(b"ACGT\n")

        def remove() -> None:
            members = dnafmt.Archive(io.BytesIO(data)).members[:1]
            dnafmt.remove(io.BytesIO(data), list(members), io.BytesIO(), 1)

        path.write_bytes(data)
        _try_each(
            lambda: dnafmt.merge([path], io.BytesIO(), 1),
            remove,
            lambda: dnafmt.compress(path, io.BytesIO(), threads=1, unpack=True),
            lambda: append("small", "new"),
            extend,
        )


def _try_each(*actions: Callable[[], object]) -> None:
    for action in actions:
        with suppress(dnafmt.DnxError):
            action()


def _salvage(data: bytes) -> None:
    list(Salvage(open_source(io.BytesIO(data))).decode(Workers(1)))


def _look_up_everything(archive: dnafmt.Archive) -> None:
    _try_each(
        lambda: list(islice(archive.sequences(), _FIRST_FEW)),
        lambda: list(islice(archive.reads(), _FIRST_FEW)),
        lambda: list(islice(archive.pairs(), _FIRST_FEW)),
    )
    for view in [archive, *map(archive.member, archive.members[:3])]:
        ordinals = [*range(len(view))[:4], *range(len(view))[-2:]]
        for record in map(view.__getitem__, ordinals):
            for attribute in ("header", "line_width", "quality", "tags"):
                with suppress(dnafmt.DnxError):
                    getattr(record, attribute)
            with suppress(dnafmt.DnxError):
                view.fetch(record.name, 1, 5000)
        view.fetch_many([(ordinal, 3, 3000) for ordinal in ordinals])


# Seeds are the vectors, written again under the checksums that are now in force.


def single_file_seeds() -> Iterator[bytes]:
    for path in VECTORS:
        text, kind = text_of(path.stem), path.stem.split("-")
        if kind[0] == "codec" and kind[1] in registry.selectable_names():
            yield compress(text, codec=kind[1])
        elif kind[0] == "profile":
            yield compress(text, profile=kind[1], chunk_size=1999, index_reads=True, member="m")
        elif kind[0] in ("text", "tiny", "blocks"):
            yield compress(text, chunk_size=150 if kind[0] == "tiny" else None)


def bam_seeds() -> Iterator[bytes]:
    return _plain(bam.valid)


def population_seeds() -> Iterator[bytes]:
    return _plain(populations.valid, families.valid)


def read_set_seeds() -> Iterator[bytes]:
    return _plain(reads.valid)


def grown_seeds() -> Iterator[bytes]:
    return _plain(growth.valid)


def exact_seeds() -> Iterator[bytes]:
    return _plain(originals.valid)


def rewrite_seeds() -> Iterator[bytes]:
    return _plain(families.valid, growth.valid, reads.valid, originals.valid)


def _plain(*makers: Callable[[], Iterable[tuple[str, bytes, bytes]]]) -> Iterator[bytes]:
    with leaving_tables_plain():
        return iter([archive for make in makers for _, archive, _ in make()])
