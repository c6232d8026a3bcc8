"""`dnafmt find` beside blastn and seqkit: its time, how that grows, and what it finds."""

import random
import re
import shlex
import shutil
import statistics
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import dnafmt
from tools.benchmark import inputs
from tools.benchmark.bench import Bench, print_table
from tools.benchmark.programs import DNAFMT
from tools.populations import record

_PROFILES = ("small", "fast")
_QUERY, _SHORT_QUERY, _MISMATCHES = 1000, 20, 2
_QUERIES_OF_A_KIND, _CANDIDATES = 2, 24
_SHARE_FOR_SEQKIT = 10  # of the haplotypes; it takes each file by itself, and minutes for them all
_GENES, _SHORTEST_GENE = 100, 300  # from each species
_IDENTITIES = (95, 90, 80, 70)
_SPECIES = {"E. coli": 1, "H. pylori": 2, "S. aureus": 7, "V. cholerae": 12}  # a record of each
_FRAME = re.compile(rb"ATG(?:(?!TAA|TAG|TGA)...){%d,}T(?:AA|AG|GA)" % (_SHORTEST_GENE // 3))


class _BlastHit(NamedTuple):
    query: str
    name: str
    start: int
    end: int
    identity: float
    coverage: float


def finding(bench: Bench) -> None:
    if not all(map(shutil.which, ("blastn", "makeblastdb", "seqkit"))):
        print("The suite `find` needs blastn, makeblastdb and seqkit")
        return
    haplotypes = sorted((bench.corpus / "haplotypes").iterdir())
    inputs.list_genomes(bench)
    genomes = [bench.work / name for name in (bench.work / "genomes.txt").read_text().split()]
    long_rows, short_rows = [], []
    for name, files in {"haplotypes": haplotypes, "bacteria": genomes}.items():
        for profile in _PROFILES:
            dnafmt.compress(files, bench.work / f"{name}.{profile}.dnx", profile)
        bench.run(f"cat {_words(files)} | makeblastdb -dbtype nucl -title x -out {name}")
        kinds = _queries_by_kind(bench, name, inputs.bases_of(files[0]))
        long_rows += [_against_blastn(bench, name, *kind) for kind in kinds.items()]
        kind, (query, *_) = next(iter(kinds.items()))
        alone = bench._replace(threads=1)
        long_rows.append(_against_blastn(alone, name, f"{kind}, on one thread", kinds[kind]))
        short_rows.append(_against_seqkit(bench, name, files, query[:_SHORT_QUERY].decode()))
        if files is haplotypes:
            growth = list(_growth(bench, files, kinds, query))
    ours = [column for profile in _PROFILES for column in (f"`{profile}`", "Times as quick")]
    print_table("A query of 1 kb, seconds", ["Searched", "Query", "blastn", *ours], long_rows)
    columns = ["Searched", "seqkit locate", *ours]
    print_table("20 bases with two mismatches, seconds", columns, short_rows)
    columns = ["Query", "Profile", "A tenth of them", "All", "Ratio"]
    print_table("Ten times the haplotypes, seconds", columns, growth)
    columns = ["Genes of", *(f"{b} to {a}%" for a, b in pairwise((100, *_IDENTITIES)))]
    title = "Found, of blastn's hits with this identity that cover 80% of a gene"
    print_table(title, [*columns, "Hits that blastn lacks"], _sensitivity(bench))


def _words(files: Iterable[Path]) -> str:
    return shlex.join(map(str, files))


def _find(bench: Bench, archive: str, question: str) -> str:
    return f"{DNAFMT} find {archive}.dnx {question} -t {bench.threads} > hits"


def _seconds(bench: Bench, commands: Mapping[str, str]) -> list[float]:
    costs = bench.in_turn({key: partial(bench.run, line) for key, line in commands.items()})
    return [cost.seconds for cost in costs.values()]


def _with_ratios(theirs: float, *ours: float) -> list[object]:
    return [theirs, *(cell for own in ours for cell in (own, f"{theirs / own:.2f}x"))]


def _queries_by_kind(bench: Bench, name: str, genome: bytes) -> dict[str, list[bytes]]:
    """Random stretches, told apart by whether blastn finds more than one hit in their genome."""
    rng = random.Random(0)
    starts = [rng.randrange(len(genome) - _QUERY) for _ in range(_CANDIDATES)]
    queries = {str(at): genome[at : at + _QUERY] for at in starts}
    (bench.work / "own.fa").write_bytes(record(name, genome))
    hit = [each.query for each in _blastn(bench, queries, "-subject own.fa")]
    kinds = {
        "unique": [bases for at, bases in queries.items() if hit.count(at) == 1],
        "with a repeat": [bases for at, bases in queries.items() if hit.count(at) > 1],
    }
    return {kind: own[:_QUERIES_OF_A_KIND] for kind, own in kinds.items() if own}


def _against_blastn(bench: Bench, name: str, kind: str, queries: list[bytes]) -> list[object]:
    commands = {"": f"blastn -db {name} -query q.fa -outfmt 6 -num_threads {bench.threads} > hits"}
    commands |= {p: _find(bench, f"{name}.{p}", "--queries q.fa") for p in _PROFILES}
    times = []
    for query in queries:
        (bench.work / "q.fa").write_bytes(record("query", query))
        times.append(_seconds(bench, commands))
    return [name, kind, *_with_ratios(*map(statistics.mean, zip(*times, strict=True)))]


def _against_seqkit(bench: Bench, name: str, files: list[Path], query: str) -> list[object]:
    share = _SHARE_FOR_SEQKIT if len(files) > 2 * _SHARE_FOR_SEQKIT else 1
    locate = f"seqkit locate -j {bench.threads} -i -m {_MISMATCHES} -p {query}"
    theirs = bench.run(f"cat {_words(files[::share])} | {locate} --bed > theirs").seconds * share
    question = f"--sequence {query} --mismatches {_MISMATCHES}"
    ours = _seconds(bench, {p: _find(bench, f"{name}.{p}", question) for p in _PROFILES})
    if not _places(bench.work / "theirs") <= _places(bench.work / "hits"):
        raise SystemExit(f"seqkit finds {query} where dnafmt does not")
    note = f" (seqkit: {share} times its time on one file in {share})" * (share > 1)
    return [name + note, *_with_ratios(theirs, *ours)]


def _places(bed: Path) -> set[tuple[str, ...]]:
    return {tuple(line.split("\t")[:3]) for line in bed.read_text().splitlines()}


def _growth(
    bench: Bench, files: list[Path], kinds: Mapping[str, list[bytes]], query: bytes
) -> Iterator[list[object]]:
    questions = {
        "20 bases": f"--sequence {query[:_SHORT_QUERY].decode()} --mismatches {_MISMATCHES}"
    }
    for number, (kind, queries) in enumerate(kinds.items()):
        (bench.work / f"q{number}.fa").write_bytes(record("query", queries[0]))
        questions[f"1 kb, {kind}"] = f"--queries q{number}.fa"
    for profile in _PROFILES:
        dnafmt.compress(files[: len(files) // 10], bench.work / f"tenth.{profile}.dnx", profile)
        for kind, question in questions.items():
            commands = {
                n: _find(bench, f"{n}.{profile}", question) for n in ("tenth", "haplotypes")
            }
            few, many = _seconds(bench, commands)
            yield [kind, profile, few, many, f"{many / few:.1f}x"]


def _blastn(bench: Bench, queries: Mapping[str, bytes], flags: str) -> list[_BlastHit]:
    (bench.work / "q.fa").write_bytes(b"".join(record(*each) for each in queries.items()))
    fields = "qseqid sseqid sstart send pident qcovhsp"
    bench.run(f"blastn -query q.fa {flags} -outfmt '6 {fields}' > theirs")
    rows = (line.split("\t") for line in (bench.work / "theirs").read_text().splitlines())
    return [
        _BlastHit(query, name, min(int(a), int(b)) - 1, max(int(a), int(b)), float(i), float(c))
        for query, name, a, b, i, c in rows
    ]


def _sensitivity(bench: Bench) -> Iterator[list[object]]:
    """The genes are long open reading frames. blastn is run in its sensitive mode.

    Each range of identity is searched for with its own lower end as `identity`.
    """
    flags = f"-db bacteria -task blastn -evalue 1e-10 -num_threads {bench.threads}"
    with dnafmt.Archive(bench.work / "bacteria.small.dnx") as archive:
        for species, ordinal in _SPECIES.items():
            frames = random.Random(0).sample(_FRAME.findall(archive[ordinal][:].encode()), _GENES)
            theirs = _blastn(bench, {f"gene{n}": gene for n, gene in enumerate(frames)}, flags)
            cells = []
            for above, least in pairwise((101, *_IDENTITIES)):
                ours = list(archive.find(queries=bench.work / "q.fa", identity=least))
                wanted = [h for h in theirs if least <= h.identity < above and h.coverage >= 80]
                found = sum(any(_agree(hit, own) for own in ours) for hit in wanted)
                cells.append(f"{found:,} of {len(wanted):,}")
            lacking = sum(not any(_agree(hit, own) for hit in theirs) for own in ours)
            yield [species, *cells, f"{lacking:,} of {len(ours):,}"]


def _agree(theirs: _BlastHit, ours: dnafmt.Hit) -> bool:
    """Whether ours has most of theirs."""
    if (theirs.query, theirs.name) != (ours.query, ours.name):
        return False
    shared = min(theirs.end, ours.end) - max(theirs.start, ours.start)
    return 2 * shared > theirs.end - theirs.start
