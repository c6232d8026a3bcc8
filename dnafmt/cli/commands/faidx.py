"""`dnafmt faidx`: the output of `samtools faidx`, byte for byte."""

import functools
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from typing import NamedTuple

import dnafmt
from dnafmt.cli import bgzf, flags
from dnafmt.cli.paths import (
    archive_at,
    open_output,
    read_lines,
)
from dnafmt.cli.terminal import say

_FALLBACK_WIDTH = 60
_PIECE_SIZE = 1 << 22  # bases; a longer region is fetched in pieces
_BATCH_SIZE, _MOST_PIECES = 1 << 24, 1 << 14
_FEW_PIECES = 8  # that are fetched sooner than numpy, which batches need, is imported


class BedError(dnafmt.DnxError):
    """A line of a BED file is not an interval."""


class Request(NamedTuple):
    title: str
    is_reverse: bool
    interval: tuple[str, int, int] | None = None  # otherwise the title is the region


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add("regions", nargs="*", metavar="REGION", help="NAME or NAME:FROM-TO, 1-based and inclusive")
    flags.add_output(parser, "standard output")
    flags.add_member(parser)
    add(
        "-n",
        "--length",
        type=int,
        metavar="N",
        help="line width, 0 for none (default: the input's)",
    )
    add("-c", "--continue", dest="go_on", action="store_true", help="go on after a bad region")
    add("-r", "--region-file", metavar="FILE", help="read regions from FILE, one a line")
    add("-b", "--bed", metavar="FILE", help="read regions from a BED file")
    add("-s", "--stranded", action="store_true", help="follow the BED file's strand column")
    add("-i", "--reverse-complement", action="store_true", help="give the other strand")
    add(
        "--mark-strand",
        type=_strand_marks,
        default="rc",
        metavar="TYPE",
        help="how names show the strand: rc (default), no, sign or custom,POS,NEG",
    )


def run(arguments: Namespace) -> None:
    if arguments.length is not None and arguments.length < 0:
        say(f"bad line length {arguments.length}, using {_FALLBACK_WIDTH}")
        arguments.length = _FALLBACK_WIDTH
    inputs = [path for path in (arguments.archive, arguments.region_file, arguments.bed) if path]
    is_bgzf = (arguments.output or "").endswith(bgzf.SUFFIXES)
    source = archive_at(arguments.archive)
    with (
        dnafmt.Archive(source, storage_options=arguments.storage_options) as whole,
        open_output(arguments, inputs) as sink,
    ):
        archive = whole if arguments.member is None else whole.member(arguments.member)
        printer = Printer(archive, lambda text: sink.write(bgzf.blocks(text) if is_bgzf else text))
        try:
            _print_all(archive, printer, arguments)
        except (KeyError, ValueError, BedError):
            printer.flush()  # as in samtools, what came before a bad region is printed
            raise
        printer.flush()
        if is_bgzf:
            sink.write(bgzf.end_marker())


def _print_all(archive: dnafmt.Archive, printer: "Printer", arguments: Namespace) -> None:
    @functools.lru_cache(maxsize=1 << 16)
    def look_up(name: str) -> tuple[int, int]:
        record = archive[name]
        return len(record), record.line_width if arguments.length is None else arguments.length

    for title, is_reverse, interval in _requests(arguments):
        printer.add_title(title + arguments.mark_strand[is_reverse])
        try:
            name, start, end = interval or archive.parse_region(title)
            length, width = look_up(name)
        except (KeyError, ValueError) as error:
            if not arguments.go_on:
                raise
            say(str(error))
            continue
        stop = length if end is None else min(end, length)
        if start < 0:
            say(f"zero length sequence: {title}: positions count from 1")
        elif start >= stop:
            say(f"zero length sequence: {title}: {name!r} has {length:,} bases")
        else:
            if end is not None and end > length:
                say(f"truncated sequence: {title}: {name!r} has {length:,} bases")
            printer.add_bases(name, range(start, stop), width, is_reverse=is_reverse)


def _requests(arguments: Namespace) -> Iterator[Request]:
    is_reverse = arguments.reverse_complement
    if arguments.region_file:
        yield from (
            Request(line, is_reverse) for line in read_lines(arguments.region_file, arguments)
        )
    if arguments.bed:
        yield from _bed_requests(arguments)
    yield from (Request(region, is_reverse) for region in arguments.regions)


def _bed_requests(arguments: Namespace) -> Iterator[Request]:
    for number, line in enumerate(read_lines(arguments.bed, arguments), 1):
        words = line.split()
        if not words or words[0].startswith("#") or words[0] in ("track", "browser"):
            continue
        fields = [field.strip() for field in line.strip().split("\t")] if "\t" in line else words
        if len(fields) < 3 or not all(f.isdecimal() for f in fields[1:3]):
            raise BedError(f"{arguments.bed}: line {number}: expected a name, a start and an end")
        name, start, end = fields[0], int(fields[1]), int(fields[2])
        if start > end:
            raise BedError(f"{arguments.bed}: line {number}: the start is after the end")
        is_minus = arguments.stranded and fields[5:6] == ["-"]
        is_reverse = is_minus != arguments.reverse_complement
        yield Request(f"{name}:{start + 1}-{end}", is_reverse, (name, start, end))


def _strand_marks(text: str) -> tuple[str, str]:
    marks = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
    if text.startswith("custom,"):
        forward, _, backward = text.removeprefix("custom,").partition(",")
        return forward, backward
    if text not in marks:
        raise ArgumentTypeError(f"expected rc, no, sign or custom,POS,NEG, got {text!r}")
    return marks[text]


class _Piece(NamedTuple):
    span: tuple[str, int, int, str]
    done: int  # bases of its region that come before it
    width: int
    is_last: bool

    def wrap(self, bases: str) -> str:
        first = self.width - self.done % self.width
        lines = [bases[:first]]
        lines += [bases[at : at + self.width] for at in range(first, len(bases), self.width)]
        ends_line = self.is_last or (self.done + len(bases)) % self.width == 0
        return "\n".join(lines) + "\n" * ends_line


class Printer:
    """Gathers titles and pieces of regions, and fetches the pieces in batches of bounded size."""

    def __init__(self, archive: dnafmt.Archive, write: Callable[[bytes], None]) -> None:
        self._archive, self._write = archive, write
        self._queue: list[str | _Piece] = []
        self._size = 0

    def add_title(self, title: str) -> None:
        self._add(f">{title}\n", len(title))

    def add_bases(self, name: str, positions: range, width: int, *, is_reverse: bool) -> None:
        for done in range(0, len(positions), _PIECE_SIZE):
            size = min(_PIECE_SIZE, len(positions) - done)
            start = positions.stop - done - size if is_reverse else positions.start + done
            span = name, start, start + size, "-" if is_reverse else "+"
            is_last = done + size == len(positions)
            self._add(_Piece(span, done, width or len(positions), is_last), size)

    def flush(self) -> None:
        queue, self._queue, self._size = self._queue, [], 0
        spans = [item.span for item in queue if isinstance(item, _Piece)]
        if len(spans) > _FEW_PIECES:
            fetched = iter(self._archive.fetch_many(spans))
        else:
            fetched = (self._archive.fetch(*span[:3], strand=span[3]) for span in spans)
        text = "".join(
            item if isinstance(item, str) else item.wrap(next(fetched)) for item in queue
        )
        self._write(text.encode("utf-8", "surrogateescape"))

    def _add(self, item: str | _Piece, size: int) -> None:
        self._queue.append(item)
        self._size += size
        if self._size >= _BATCH_SIZE or len(self._queue) >= _MOST_PIECES:
            self.flush()
