"""`dnafmt getfasta`: the output of `bedtools getfasta`, byte for byte."""

from argparse import ArgumentParser, Namespace
from functools import lru_cache

from dnafmt import Archive
from dnafmt.api.across import Across
from dnafmt.api.handle import mode_of
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, open_output, open_with_aliases, read_lines
from dnafmt.cli.region_files import Feature, read_features
from dnafmt.cli.region_printer import RegionPrinter
from dnafmt.errors import OptionError, RecordError, RegionError, quoted, warn


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-fi", dest="archive", required=True, metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add("-bed", required=True, metavar="FILE", help="the features, as BED, GFF, GTF or VCF")
    add("-fo", dest="output", metavar="OUT", help="where to write (default: standard output)")
    add("-f", "--force", action="store_true", help="replace an existing output")
    add(
        "-s",
        dest="stranded",
        action="store_true",
        help="give the reverse complement of features on the - strand",
    )
    add("-split", action="store_true", help="join the blocks, such as exons, of BED12 features")
    add(
        "-name",
        "-name+",
        action="store_true",
        help="put the feature's name and its position in the header",
    )
    add(
        "-nameOnly",
        dest="name_only",
        action="store_true",
        help="put only the feature's name in the header",
    )
    add(
        "-nameKey",
        dest="name_key",
        metavar="KEY",
        help="put only this attribute of a GFF or GTF feature in the header",
    )
    add("-tab", action="store_true", help="print the header, a tab and the bases on one line")
    add(
        "-bedOut",
        dest="bed_out",
        action="store_true",
        help="print the feature's own columns, a tab and the bases on one line",
    )
    add("-rna", action="store_true", help="in a reverse complement, give U in place of T")
    add(
        "-fullHeader",
        dest="full_header",
        action="store_true",
        help="let features name a record by its whole header, and not only by the first word",
    )
    flags.add_members(parser, "in an archive of several files, the one to read")
    flags.add_aliases(parser)


def run(arguments: Namespace) -> None:
    if arguments.name_key is not None and (arguments.name or arguments.name_only):
        raise OptionError("-nameKey cannot be combined with -name, -name+ or -nameOnly")
    bed = STANDARD if arguments.bed == "stdin" else arguments.bed
    arguments.output = STANDARD if arguments.output == "stdout" else arguments.output
    with (
        open_with_aliases(arguments) as whole,
        open_output(arguments, [arguments.archive, bed], mode_of(whole)) as sink,
    ):
        chosen = Across(whole, arguments.chosen).views
        default, *others = chosen.values() or [whole]
        if others:
            raise UsageError("getfasta reads one member; for many, use `dnafmt faidx --bed`")
        if not len(default):
            default[0]  # raises, saying why there are none
        printer = RegionPrinter(sink.write, is_rna=arguments.rna)
        members = set(whole.members)

        @lru_cache(1 << 10)
        def finder_in(member: str | None) -> _RecordFinder:
            archive = default if member is None else whole.member(member)
            return _RecordFinder(archive, arguments.full_header)

        find = lru_cache(1 << 16)(lambda member, name: finder_in(member).find(name))
        features = read_features(
            bed, read_lines(bed, arguments), stranded=arguments.stranded, split=arguments.split
        )
        try:
            for _, feature in features:
                member = feature.member_among(members)
                if member and chosen and member not in chosen:
                    continue
                key, length = find(member, feature.record)
                if _fits(feature, length):
                    _print(printer, finder_in(member).archive, key, feature, arguments)
        except (RecordError, RegionError):
            printer.flush()  # as in bedtools, what came before a bad line is printed
            raise
        printer.flush()


class _RecordFinder:
    """Finds the record that a feature names, by its name or, if asked, by its whole header."""

    def __init__(self, archive: Archive, by_header: bool) -> None:
        self.archive = archive
        self._ordinals: dict[str, int | None] = {}  # None for a header that records share
        # They count from the end, so that none is mistaken for a name such as Ensembl's "1".
        for ordinal, record in enumerate(archive if by_header else (), -len(archive)):
            header = record.header.strip()
            self._ordinals[header] = None if header in self._ordinals else ordinal

    def find(self, name: str) -> tuple[str | int, int | None]:
        """The key to fetch the record by, and its length, or None if there is no such record."""
        archive, key = self.archive, self._ordinals.get(name, name)
        if key is None:
            raise RecordError(f"{archive.filename}: two records have the header {quoted(name)}")
        try:
            return key, len(archive[key])
        except RecordError as error:
            if name in archive:  # more than once
                raise
            warn(f"features are left out, since {error}")
            return key, None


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
    printer: RegionPrinter, archive: Archive, key: str | int, feature: Feature, arguments: Namespace
) -> None:
    if arguments.bed_out:
        printer.add_text("\t".join([*feature.columns, ""]))
    else:
        title = _title(feature, arguments) + f"({feature.strand})" * arguments.stranded
        printer.add_text(f"{title}\t" if arguments.tab else f">{title}\n")
    is_reverse = arguments.stranded and feature.strand == "-"
    blocks = feature.blocks or [(feature.start, feature.end)]
    for block in reversed(blocks) if is_reverse else blocks:
        printer.add_bases(archive, key, range(*block), None, is_reverse=is_reverse)
    printer.add_text("\n")


def _title(feature: Feature, arguments: Namespace) -> str:
    if arguments.name_key is not None:
        if value := feature.attribute(arguments.name_key):
            return value
        warn(
            f"the attribute {quoted(arguments.name_key)} is not found in "
            f"{quoted(_position(feature))}, so that is called {quoted(feature.name)}"
        )
        return feature.name
    if arguments.name:
        return f"{feature.name}::{_position(feature)}"
    return feature.name if arguments.name_only else _position(feature)


def _position(feature: Feature) -> str:
    return f"{feature.record}:{feature.start}-{feature.end}"
