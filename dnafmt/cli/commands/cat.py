"""`dnafmt cat`: archives as one FASTA or FASTQ stream."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from dnafmt.bridges.joined_stream import Shard, interleaved, joined, tags_named
from dnafmt.bridges.stored_files import budget_beside, narrowest_mode, open_files, sequence_files
from dnafmt.bridges.unlike_members import warn_of_unlike_members
from dnafmt.cli import flags
from dnafmt.cli.paths import STANDARD, named_archives, open_output
from dnafmt.errors import OptionError


def add_flags(parser: ArgumentParser) -> None:
    flags.add_archives(parser)
    flags.add_output(parser, "standard output")
    flags.add_members(parser)
    flags.add_with_member(parser)
    parser.add_argument(
        "--interleave",
        action="store_true",
        help="for paired FASTQ files, print each read's mate right after it; "
        "where a run has more than two files, choose the mates with -m",
    )
    parser.add_argument(
        "--shard",
        type=_shard,
        default=Shard(),
        metavar="I/N",
        help="divide the records into N nearly equal shares and print only share I, "
        "counted from 1; the reads of a spot stay together",
    )
    parser.add_argument(
        "-T",
        "--tags",
        type=_tags,
        default=b"",
        metavar="LIST",
        help="put these tags of a BAM's reads in their headers, for an aligner to copy: "
        "names such as MM,ML, or '*' for all",
    )
    flags.add_memory(parser)
    flags.add_threads(parser)


def run(arguments: Namespace) -> None:
    archives = named_archives(arguments.inputs)
    budget, threads = budget_beside(arguments.output or STANDARD, arguments.memory)
    budget = budget.for_passes(2 if arguments.interleave else 1)
    options, with_member = arguments.storage_options, arguments.with_member
    with open_files(
        archives, options, arguments.threads, budget, with_member=with_member
    ) as stored:
        files = sequence_files(stored, arguments.chosen)
        warn_of_unlike_members(files, arguments.chosen)
        if arguments.interleave:
            empty = [file for file in stored if not file.size]
            are_chosen = len(arguments.chosen) > 1 or len(files) == len(archives)
            pieces = interleaved(
                files,
                arguments.shard,
                empty,
                arguments.threads,
                are_chosen=are_chosen,
                tags=arguments.tags,
            )
        else:
            pieces = joined(files, arguments.shard, arguments.threads, tags=arguments.tags)
        with open_output(arguments, arguments.inputs, narrowest_mode(files), threads) as sink:
            for piece in pieces:
                sink.write(piece)


def _tags(text: str) -> bytes:
    try:
        return tags_named(text)
    except OptionError as error:
        raise ArgumentTypeError(str(error)) from None


def _shard(text: str) -> Shard:
    match = re.fullmatch(r"(\d{1,18})/(\d{1,18})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ArgumentTypeError(f"expected I/N with I from 1 to N, such as 1/8, got {text!r}")
    return Shard(int(match[1]), int(match[2]))
