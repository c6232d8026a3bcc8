"""The vectors of version 3: version frames, and originals with their recipes."""

import gzip
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import dnafmt
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import IndexSection
from dnafmt.container.originals import OriginalRows, pack_originals, parse_originals
from dnafmt.container.recipe_frames import Entry, FileEnd, FileStart, Recipe
from tools.forge import rebuilt, with_entries, with_first, with_section
from tools.vectors.samples import sample_texts

Files = dict[str, bytes]


def _gzipped(text: bytes, level: int = 6) -> bytes:
    return gzip.compress(text, level, mtime=0)


def _written(*steps: Files, is_single: bool = False, **options: Any) -> bytes:
    """Each step after the first is an append, in place if the version allows."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("dnafmt.codecs.deflate.splitter.PIECE_SIZE", 1500),
        mock.patch("dnafmt.writing.originals.recipe_tasks.Cost.is_worth_it", True),
        mock.patch.multiple(
            "dnafmt.writing.old_archives.old_archive", SMALLEST_GROWN=0, MOST_WASTE=9
        ),
    ):
        archive = Path(folder, "x.dnx")
        for files in steps:
            paths = [Path(folder, name) for name in files]
            for path, data in zip(paths, files.values(), strict=True):
                path.write_bytes(data)
            source = paths[0] if is_single else paths
            dnafmt.compress(source, archive, exact=True, append=archive.exists(), **options)
        return archive.read_bytes()


def _cases() -> Iterator[tuple[str, list[Files], dict[str, Any]]]:
    samples = sample_texts()
    dna, many, protein = samples["dna"], samples["many"], samples["protein"]
    long = b">long\n" + samples["bare"] * 40 + dna
    single = {"is_single": True, "chunk_size": 1000}
    yield "recipes-single", [{"long.fa.gz": _gzipped(long)}], single
    yield "recipes-empty", [{"empty.gz": _gzipped(b"")}], single
    mixed = {
        "a.fa": dna,
        "b.fa.bgz": _gzipped(many) + _gzipped(dna, 1),
        "c.gz": _gzipped(b""),
        "d.txt": b"",
        "e.fa.gz": _gzipped(protein, 9),
        "f.fa": many,
    }
    yield "version-raised", [mixed], {}
    yield "recipes-bundled", [mixed], {"profile": "small"}
    steps = [{"a.fa": dna}, {"b.fa": many}, {"c.fa.gz": _gzipped(many)}, {"d.gz": _gzipped(dna)}]
    yield "version-raised-by-an-append", steps, {}


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    for name, steps, options in _cases():
        files = [item for files in steps for item in files.items()]
        texts = (gzip.decompress(data) if n.endswith("gz") else data for n, data in files)
        yield name, _written(*steps, **options), b"".join(texts)


def files(_archives: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    for name, steps, _ in _cases():
        yield name, b"".join(data for files in steps for data in files.values())


def invalid(archives: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    raised, single = archives["version-raised"], archives["recipes-single"]

    def stating(version: int) -> bytes:
        return with_first(FrameType.VERSION, raised, lambda old, _: old.__setitem__(0, version))

    yield "version-unknown", stating(4)
    yield "version-too-early", stating(2)
    yield "version-not-raised", pack_header(3) + raised[HEADER_SIZE:]
    yield "recipes-in-version-2", pack_header(2) + single[HEADER_SIZE:]


def invalid_originals(archives: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    single, mixed = archives["recipes-single"], archives["version-raised"]

    def changed(kind: type, **fields: Any) -> bytes:
        """The single file, with other fields in the first entry of this kind."""
        return replaced(kind, lambda entry: [entry._replace(**fields)])

    def replaced(kind: type, change: Callable[[Any], list[Entry]]) -> bytes:
        return with_entries(single, lambda entry: isinstance(entry, kind), change)

    def listing(archive: bytes, **fields: Any) -> bytes:
        def change(data: bytes) -> bytes:
            frames, (first, *others) = parse_originals([data])
            return pack_originals(OriginalRows(frames, [first._replace(**fields), *others]))

        return with_section(archive, IndexSection.ORIGINALS, change)

    def with_body(change: Callable[[bytearray], object]) -> bytes:
        return rebuilt(single, lambda t, _: t == FrameType.RECIPES, lambda _, body: change(body))

    at = single.index(b"long.fa.gz")
    yield "page-checksum", single[:at] + b"L" + single[at + 1 :]
    yield "entry-kind", with_body(lambda body: body.__setitem__(5, 4))
    yield "start-method", changed(FileStart, method=2)
    yield "start-name", changed(FileStart, name="../long.fa.gz")
    yield "start-offset", changed(FileStart, text_offset=1)
    yield "start-missing", replaced(FileStart, lambda _: [])
    yield "start-twice", replaced(FileStart, lambda start: [start, start])
    yield "recipe-checksum", changed(Recipe, checksum=0)
    yield "recipe-margin-before-the-file", changed(Recipe, before=1)
    yield "recipe-before-its-text", changed(Recipe, after=5000)
    yield "recipe-text-too-large", changed(Recipe, text_size=(1 << 23) + 1)
    yield "recipe-missing", replaced(Recipe, lambda _: [])
    yield "end-md5", changed(FileEnd, md5=bytes(16))
    yield "end-size", changed(FileEnd, size=1)
    yield "end-missing", replaced(FileEnd, lambda _: [])
    yield "list-md5", listing(single, md5=bytes(16))
    yield "list-entry", listing(single, entries_before=9)
    yield "list-other-member", listing(mixed, member=0)
