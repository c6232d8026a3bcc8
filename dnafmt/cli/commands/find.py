"""`dnafmt find`: where a sequence, an amplicon, a gene or a locus lies in each member."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from dnafmt import Archive, Hit
from dnafmt.api.finding import Question, Search
from dnafmt.api.handle import mode_of
from dnafmt.cli import flags
from dnafmt.cli.flags import UsageError
from dnafmt.cli.paths import STANDARD, archive_at, input_at, named_archives, open_output

_CACHE_SIZE = 64 << 20  # a search goes through the chunks only once
_WIDTH = 60
_NO_VALUE = "."  # as in BED


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", metavar="ARCHIVE", help=flags.ARCHIVE_HELP)
    add_kind = parser.add_mutually_exclusive_group(required=True).add_argument
    add_kind(
        "--sequence",
        metavar="BASES",
        help="find every place that has these bases, on either strand; IUPAC letters may be used",
    )
    add_kind(
        "--primers",
        nargs=2,
        metavar=("FORWARD", "REVERSE"),
        help="find every amplicon of these two primers, each written from 5' to 3'",
    )
    add_kind(
        "--queries",
        metavar="FASTA",
        help="find each sequence of this file, such as a gene, allowing for indels",
    )
    add_kind(
        "--region",
        metavar="MEMBER:NAME:START-END",
        help="find this locus in every member; counted from 1, with both ends included",
    )
    add(
        "--mismatches",
        type=int,
        metavar="K",
        help="the most substitutions in the sequence, or in each primer (default: 0)",
    )
    add("--max-length", type=int, metavar="N", help="the longest amplicon (default: 4000)")
    add(
        "--identity",
        type=_percentage,
        metavar="PERCENT",
        help="the least identity with a query or the region, from 70 to 100 (default: 90)",
    )
    add_form = parser.add_mutually_exclusive_group().add_argument
    add_form(
        "--fasta",
        action="store_true",
        help="print the hits' bases, turned to the query's strand, and not BED",
    )
    add_form(
        "--count",
        action="store_true",
        help="print a table of the number of hits, with a row for each member",
    )
    flags.add_output(parser, "standard output")
    flags.add_members(parser)
    flags.add_threads(parser)


def run(arguments: Namespace) -> None:
    inputs = [arguments.archive]
    question = Question(*(getattr(arguments, field) for field in Question._fields))
    if arguments.queries is not None:
        if arguments.queries == arguments.archive == STANDARD:
            raise UsageError("the archive and the queries cannot both come from standard input")
        inputs.append(arguments.queries)
        question = question._replace(queries=input_at(arguments.queries))
    place, options = archive_at(arguments.archive), arguments.storage_options
    with Archive(place, storage_options=options, cache_size=_CACHE_SIZE) as archive:
        search = Search(archive, question, arguments.chosen or None, arguments.threads)
        with (
            open_output(arguments, inputs, mode_of(archive)) as sink,
            search.batches(with_sequence=arguments.fasta) as batches,
        ):
            for text in _texts(search, batches, arguments):
                sink.write(text.encode("utf-8", "surrogateescape"))
                sys.stdout.flush()  # so that a pipe gets each hit when it is found


def _texts(search: Search, batches: Iterator[list[Hit]], arguments: Namespace) -> Iterator[str]:
    if arguments.count:
        hits = (hit for batch in batches for hit in batch)
        return _counts(search, hits, named_archives([arguments.archive])[0][0])
    is_aligned = arguments.sequence is None and arguments.primers is None
    form = _as_fasta if arguments.fasta else _with_identity if is_aligned else _with_differences
    return ("".join(map(form, batch)) for batch in batches)


def _with_differences(hit: Hit) -> str:
    return _as_bed(hit, str(hit.differences))


def _with_identity(hit: Hit) -> str:
    return _as_bed(hit, _per_cent(hit.identity))


def _as_bed(hit: Hit, likeness: str) -> str:
    return (
        f"{hit.name or _NO_VALUE}\t{hit.start}\t{hit.end}\t{hit.query}\t{int(10 * hit.identity)}\t"
        f"{hit.strand}\t{hit.member or _NO_VALUE}\t{likeness}\t{_per_cent(hit.coverage)}\n"
    )


def _per_cent(value: float) -> str:
    """Only a whole 100 is shown as that."""
    return f"{min(value, 99.99) if value < 100 else value:.2f}"


def _as_fasta(hit: Hit) -> str:
    member = "" if hit.member is None else "_".join(hit.member.split()) + ":"
    strand = "/rc" if hit.strand == "-" else ""
    note = " partial" if hit.coverage < 100 else ""
    header = f">{member}{hit.name}:{hit.start + 1}-{hit.end}{strand} {hit.query}{note}"
    lines = (hit.sequence[at : at + _WIDTH] for at in range(0, len(hit.sequence), _WIDTH))
    return "\n".join([header, *lines, ""])


def _counts(search: Search, hits: Iterator[Hit], only_file: str) -> Iterator[str]:
    yield "\t".join(["member", *search.queries]) + "\n"
    groups = groupby(hits, lambda hit: hit.member)
    group = next(groups, None)
    for member in search.members:
        is_its_turn = group is not None and group[0] == member
        counts = Counter(hit.query for hit in group[1]) if group and is_its_turn else Counter()
        yield "\t".join([member or only_file, *(str(counts[q]) for q in search.queries)]) + "\n"
        if is_its_turn:
            group = next(groups, None)


def _percentage(text: str) -> float:
    try:
        return float(text.removesuffix("%"))
    except ValueError:
        raise ArgumentTypeError(f"expected a percentage such as 95, got {text!r}") from None
