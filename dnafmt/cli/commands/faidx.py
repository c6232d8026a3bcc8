"""`dnafmt faidx`: the output of `samtools faidx`, byte for byte."""

import functools
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

from dnafmt import Archive, Record
from dnafmt.api.across import Across
from dnafmt.api.handle import mode_of
from dnafmt.cli import flags
from dnafmt.cli.paths import open_output, open_with_aliases, read_lines
from dnafmt.cli.region_files import Line, listed_regions, read_features
from dnafmt.cli.region_printer import RegionPrinter
from dnafmt.cli.terminal import say
from dnafmt.errors import OptionError, ReadError, RecordError, RegionError, quoted, warn

_FALLBACK_WIDTH = 60


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    files: dict[str, Any] = {"action": "append", "default": [], "metavar": "FILE"}
    add("archive", metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add(
        "regions",
        nargs="*",
        metavar="REGION",
        help="NAME or NAME:FROM-TO, such as chr1:1-100; counted from 1, with both ends included",
    )
    flags.add_output(parser, "standard output")
    flags.add_members(parser)
    flags.add_aliases(parser)
    add("--fastq", action="store_true", help="print FASTQ, as samtools fqidx does")
    add(
        "-n",
        "--length",
        type=int,
        metavar="N",
        help="bases on each line, or 0 for one long line (default: as in the stored file)",
    )
    add("-c", "--continue", dest="go_on", action="store_true", help="go on after a bad region")
    add("-r", "--region-file", **files, help="read regions from a file, one on each line")
    add("-b", "--bed", **files, help="read regions from a BED, GFF, GTF or VCF file")
    add(
        "-s",
        "--stranded",
        action="store_true",
        help="give the reverse complement where a feature's strand is -",
    )
    add("-i", "--reverse-complement", action="store_true", help="give the reverse complement")
    add(
        "--mark-strand",
        type=_strand_marks,
        default="rc",
        metavar="TYPE",
        help="how headers show the strand: rc adds /rc to a reverse complement (the default), "
        "sign adds (+) or (-), custom,POS,NEG adds your own words, and no adds nothing",
    )


def run(arguments: Namespace) -> None:
    if arguments.length is not None and arguments.length < 0:
        say(f"bad line length {arguments.length}, using {_FALLBACK_WIDTH}")
        arguments.length = _FALLBACK_WIDTH
    inputs = [arguments.archive, *arguments.region_file, *arguments.bed]
    with (
        open_with_aliases(arguments) as whole,
        open_output(arguments, inputs, mode_of(whole)) as sink,
    ):
        printer = RegionPrinter(sink.write)
        answerer = _Answerer(whole, printer, arguments)
        try:
            for request in _requests(arguments, whole):
                answerer.answer(request)
        except (KeyError, ValueError):
            printer.flush()  # as in samtools, what came before a bad region is printed
            raise
        printer.flush()


class _Request(NamedTuple):
    title: str
    line: Line | None = None  # that it came from
    is_reverse: bool = False
    interval: tuple[str, int, int] | None = None  # otherwise the title is the region
    member: str | None = None  # the only one that it is for, as a hit of `find` is

    def explain(self, error: Exception) -> str:
        """The error's message, with the line that caused it."""
        if not self.line:
            return str(error)
        return self.line.about(str(error) + "; a BED file goes with --bed" * ("\t" in self.title))


def _requests(arguments: Namespace, whole: Archive) -> Iterator[_Request]:
    for path in arguments.region_file:
        regions = listed_regions(path, read_lines(path, arguments))
        yield from (_Request(region, line) for line, region in regions)
    for path in arguments.bed:
        yield from _feature_requests(path, arguments, set(whole.members))
    yield from map(_Request, arguments.regions)


def _feature_requests(path: str, arguments: Namespace, members: set[str]) -> Iterator[_Request]:
    stranded = arguments.stranded
    for line, feature in read_features(path, read_lines(path, arguments), stranded=stranded):
        name, start, end = interval = feature.record, feature.start, feature.end
        is_reverse = stranded and feature.strand == "-"
        title = f"{name}:{start + 1}-{end}"
        yield _Request(title, line, is_reverse, interval, feature.member_among(members))


class _FoundRecord(NamedTuple):
    """A record that a region lies in. It has a quality only if FASTQ is to be printed."""

    archive: Archive
    member: str | None  # if the header is to say
    name: str
    length: int
    width: int
    quality: str


class _Answerer:
    """Prints each region. With several members or a glob, from every one that has its record."""

    def __init__(self, whole: Archive, printer: RegionPrinter, arguments: Namespace) -> None:
        self._whole, self._printer, self._arguments = whole, printer, arguments
        self._across = Across(whole, arguments.chosen)
        self._first = next(iter(self._across.views.values()), whole)
        # Qualities may be long, so only the latest record's are kept.
        self._find = functools.lru_cache(1 if arguments.fastq else 1 << 16)(self._find_anew)
        self._may_mean_fastq = arguments.force_flag == "-f" and not arguments.fastq

    def answer(self, request: _Request) -> None:
        arguments, printer = self._arguments, self._printer
        is_reverse = request.is_reverse != arguments.reverse_complement
        mark, strand = "@" if arguments.fastq else ">", arguments.mark_strand[is_reverse]
        try:
            name, start, end = request.interval or self._parse(request.title)
            records = self._find(name, request.member)
        except (RecordError, RegionError, ReadError) as error:
            printer.add_line(f"{mark}{request.title}{strand}")
            if not arguments.go_on:
                raise type(error)(request.explain(error)) from None
            say(request.explain(error))
            if arguments.fastq:
                printer.add_line("+")
            return
        for archive, member, own, length, width, quality in records:
            title = f"{member}:{request.title.replace(name, own, 1)}" if member else request.title
            positions = _clip(title, own, start, end, length)
            printer.add_line(f"{mark}{title}{strand}")
            printer.add_bases(archive, own, positions, width, is_reverse=is_reverse)
            if arguments.fastq:
                scores = quality[positions.start : positions.stop]
                printer.add_line("+")
                printer.add_wrapped(scores[::-1] if is_reverse else scores, width)

    def _parse(self, text: str) -> tuple[str, int, int | None]:
        """Which part of it is the name depends on the names that there are."""
        return (self._across if self._across.may_be_many else self._first).parse_region(text)

    def _find_anew(self, name: str, only: str | None) -> list[_FoundRecord]:
        if only:
            is_chosen = only in self._across.views or not self._across.views
            return [self._describe(self._whole.member(only), only, name)] if is_chosen else []
        holders = self._across.holders(name) if self._across.may_be_many else []
        found = [self._describe(self._across.views[member], member, own) for member, own in holders]
        return found or [self._describe(self._first, None, name)]  # if none has it, this says so

    def _describe(self, archive: Archive, member: str | None, name: str) -> _FoundRecord:
        record = archive[name]
        width, fastq = self._arguments.length, self._arguments.fastq
        if not len(record):
            str(record)  # raises for a read that was cut short
        if self._may_mean_fastq:
            self._may_mean_fastq = False
            if _is_read(record):
                warn("-f means --force here, so this is FASTA; to print FASTQ, give --fastq")
        width = record.line_width if width is None else width
        return _FoundRecord(
            archive, member, name, len(record), width, record.quality if fastq else ""
        )


def _clip(title: str, name: str, start: int, end: int | None, length: int) -> range:
    stop = length if end is None else min(end, length)
    if start < 0:
        say(f"zero length sequence: {title}: positions count from 1")
        return range(0)
    if start >= stop:
        say(f"zero length sequence: {title}: {quoted(name)} has {length:,} bases")
    elif end is not None and end > length:
        say(f"truncated sequence: {title}: {quoted(name)} has {length:,} bases")
    return range(start, stop)


def _is_read(record: Record) -> bool:
    try:
        _ = record.quality
    except (OptionError, ReadError) as error:
        return isinstance(error, ReadError)  # a malformed read is a read
    return True


def _strand_marks(text: str) -> tuple[str, str]:
    marks = {"rc": ("", "/rc"), "no": ("", ""), "sign": ("(+)", "(-)")}
    if text.startswith("custom,"):
        forward, _, backward = text.removeprefix("custom,").partition(",")
        return forward, backward
    if text not in marks:
        raise ArgumentTypeError(f"expected rc, no, sign or custom,POS,NEG, got {text!r}")
    return marks[text]
