"""`dnafmt getfasta`: the output of `bedtools getfasta`, byte for byte."""

from argparse import ArgumentParser, Namespace
from functools import lru_cache, partial

from dnafmt import Archive
from dnafmt.api.across import Across
from dnafmt.cli import flags
from dnafmt.cli.features import Feature, features_of
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, open_output, open_with_aliases, read_lines
from dnafmt.cli.region_printer import RegionPrinter
from dnafmt.errors import RecordError, RegionError, quoted, warn


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-fi", dest="archive", required=True, metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add("-bed", required=True, metavar="FILE", help="the features, as BED, GFF or VCF")
    add("-fo", dest="output", metavar="OUT", help="where to write (default: standard output)")
    add("-f", "--force", action="store_true", help="replace an existing output")
    add(
        "-s",
        dest="stranded",
        action="store_true",
        help="give the reverse complement of features on the - strand",
    )
    add("-split", action="store_true", help="join the blocks, such as exons, of BED12 features")
    add("-name", action="store_true", help="put the feature's name and its position in the header")
    add(
        "-nameOnly",
        dest="name_only",
        action="store_true",
        help="put only the feature's name in the header",
    )
    add("-tab", action="store_true", help="print the header, a tab and the bases on one line")
    flags.add_members(parser, "in an archive of several files, the one to read")
    flags.add_aliases(parser)


def run(arguments: Namespace) -> None:
    bed = STANDARD if arguments.bed == "stdin" else arguments.bed
    arguments.output = STANDARD if arguments.output == "stdout" else arguments.output
    with (
        open_with_aliases(arguments) as whole,
        open_output(arguments, [arguments.archive, bed], whole._mode) as sink,
    ):
        archive, *others = Across(whole, arguments.chosen).views.values() or [whole]
        if others:
            raise UsageError("getfasta reads one member; for many, use `dnafmt faidx --bed`")
        if not len(archive):
            archive[0]  # raises, saying why there are none
        printer, length_of = (
            RegionPrinter(sink.write),
            lru_cache(1 << 16)(partial(_length, archive)),
        )
        try:
            for feature in features_of(bed, read_lines(bed, arguments), split=arguments.split):
                if _fits(feature, length_of(feature.record)):
                    _print(printer, archive, feature, arguments)
        except (RecordError, RegionError):
            printer.flush()  # as in bedtools, what came before a bad line is printed
            raise
        printer.flush()


def _length(archive: Archive, name: str) -> int | None:
    try:
        return archive.get_reference_length(name)
    except RecordError as error:
        if name in archive:  # more than once
            raise
        warn(f"features are left out, since {error}")
        return None


def _fits(feature: Feature, length: int | None) -> bool:
    if length is None:
        return False
    if feature.start == feature.end:
        problem = "has no length"
    elif max([feature.end, *(end for _, end in feature.blocks or ())]) > length:
        problem = f"ends past the record's {length:,} bases"
    else:
        return True
    warn(f"{quoted(_position(feature))} {problem}, so it is left out")
    return False


def _print(
    printer: RegionPrinter, archive: Archive, feature: Feature, arguments: Namespace
) -> None:
    title = _position(feature)
    if arguments.name or arguments.name_only:
        title = f"{feature.name}::{title}" if arguments.name else feature.name
    title += f"({feature.strand})" * arguments.stranded
    printer.add_text(f"{title}\t" if arguments.tab else f">{title}\n")
    is_reverse = arguments.stranded and feature.strand == "-"
    blocks = feature.blocks or [(feature.start, feature.end)]
    for block in reversed(blocks) if is_reverse else blocks:
        printer.add_bases(archive, feature.record, range(*block), None, is_reverse=is_reverse)
    printer.add_text("\n")


def _position(feature: Feature) -> str:
    return f"{feature.record}:{feature.start}-{feature.end}"
