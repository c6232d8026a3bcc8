"""An archive beside a plain dictionary of what it should hold."""

import gzip
import io
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from random import Random
from typing import Any
from unittest import mock

import dnafmt
from dnafmt.errors import MemoryCapError
from fuzz.in_memory import Pipe, decompress

_LOOKUPS = 6


class ModelledArchive:
    """Each change is made to both, and then they are compared.

    `other_reader` is the command of another release, which must give the same text. A share of
    the files come as gzip, with `exact`; `originals` are those, by member.
    """

    def __init__(
        self, rng: Random, path: Path, other_reader: Sequence[str], exact_share: float = 0
    ) -> None:
        self._rng, self._exact_share = rng, exact_share
        self._other_reader = other_reader
        self.path, self.members, self.originals = path, dict[str, bytes](), dict[str, bytes]()

    def add(self, files: dict[str, bytes], **options: Any) -> None:
        """Make it, or append to it. Members of the same names are replaced."""
        folder = self.path.with_suffix(".inputs")
        folder.mkdir(exist_ok=True)
        is_exact = bool(self._exact_share) and self._rng.random() < self._exact_share
        packed = {
            n: self._gzipped(files[n]) for n in files if is_exact and self._rng.random() < 0.8
        }
        paths = [folder / (f"{name}.gz" if name in packed else name) for name in files]
        for path, data in zip(paths, (files | packed).values(), strict=True):
            path.write_bytes(data)
        if is_exact:
            options |= {"exact": True, "memory": options["memory"] and options["memory"] * 2}
        # Whatever the recipes cost, so that each member has its text.
        with mock.patch("dnafmt.writing.originals.recipe_tasks.Cost.is_worth_it", True):
            dnafmt.compress(
                paths,
                self.path,
                append=self.path.exists(),
                replace=not self.members.keys().isdisjoint(files),
                **options,
            )
        self.originals = {n: data for n, data in self.originals.items() if n not in files} | packed
        self.members = {n: text for n, text in self.members.items() if n not in files} | files
        self._compare()

    def carry_on(self, text: bytes, **options: Any) -> None:
        """Make it as a single file, or add to that file's text."""
        with dnafmt.open(self.path, "ab", **options) as file:
            file.write(text)
        self.members[""] = self.members.get("", b"") + text
        self._compare()

    def remove(self, names: list[str], **options: Any) -> None:
        dnafmt.remove(self.path, names, **options)
        self.members = {name: text for name, text in self.members.items() if name not in names}
        self._compare()

    def merge(self, other: "ModelledArchive", **options: Any) -> None:
        parts, merged = self._rng.sample([self, other], 2), self.path.with_suffix(".merged")
        dnafmt.merge([part.path for part in parts], merged, **options)
        merged.replace(self.path)
        self.members = parts[0].members | parts[1].members
        self.originals = other.originals | self.originals
        self._compare()

    @contextmanager
    def unless_refused(self) -> Iterator[None]:
        """`comrad` alone cannot make do with less memory. Its refusal must change nothing."""
        before = self.path.exists() and self.path.read_bytes()
        try:
            yield
        except MemoryCapError as error:
            if not str(error).startswith("comrad needs"):
                raise
            assert self.path.read_bytes() == before

    def _gzipped(self, text: bytes) -> bytes:
        """As one gzip member or as two, at any levels."""
        cut = self._rng.choice((0, self._rng.randint(0, len(text))))
        lanes = [text[:cut], text[cut:]] if cut else [text]
        return b"".join(gzip.compress(lane, self._rng.randint(0, 6), mtime=0) for lane in lanes)

    def _compare(self) -> None:
        archive, text = self.path.read_bytes(), b"".join(self.members.values())
        assert decompress(archive, self._rng.choice((io.BytesIO, Pipe)), text=True) == text
        if self._exact_share:
            files = {name: self.originals.get(name, text) for name, text in self.members.items()}
            whole = decompress(archive, self._rng.choice((io.BytesIO, Pipe)))
            assert whole == b"".join(files.values())
            for name in self._rng.sample(list(files), min(len(files), 2)):
                assert decompress(archive, member=name) == files[name]
        is_latest = dnafmt.info(self.path).version > 2
        has_originals = not self.originals.keys().isdisjoint(self.members)
        # Some kinds of reads need version 3 too.
        has_reads = any(text.startswith(b"@") for text in self.members.values())
        assert has_originals <= is_latest <= (has_originals or has_reads)
        if self._other_reader and not is_latest:
            command = [*self._other_reader, "decompress", str(self.path), "-o", "-"]
            assert subprocess.run(command, capture_output=True, check=True).stdout == text
        with dnafmt.Archive(self.path) as opened:
            assert opened.members == list(filter(None, self.members))
            if opened.members:
                name = self._rng.choice(opened.members)
                self._look_up(opened.member(name), self.members[name])

    def _look_up(self, member: dnafmt.Archive, text: bytes) -> None:
        if not len(member):  # a few empty reads, say, are not taken for sequence
            return
        expected = _sequences_in(text)
        assert len(member) == len(expected)
        for ordinal in self._rng.choices(range(len(expected)), k=_LOOKUPS):
            start, end = sorted(self._rng.choices(range(len(expected[ordinal]) + 1), k=2))
            assert member.fetch(ordinal, start, end) == expected[ordinal][start:end].decode()


def _sequences_in(text: bytes) -> list[bytes]:
    if text.startswith(b"@"):
        return text.splitlines()[1::4]
    return [b"".join(record.splitlines()[1:]) for record in text[1:].split(b"\n>")]
