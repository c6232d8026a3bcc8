"""Made-up sequencing runs: shallow or very deep, with all that goes wrong in real ones."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from fuzz.round_trips.genomes import any_scale, bases, other_strand, with_errors

_ADAPTERS = b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", b"CTGTCTCTTATACACATCT"
_HEADERS = (
    "M1:7:FC:1:{tile}:{x}:{number} {mate}:N:0:GATC",
    "SRR1.{number} {number} length={length}",
    "SRR1.{number}.{mate}",
    "HWI:{x:05}:{tile}#0/{mate}",
    "HWI:{x:05}:{tile}#0/{mate};1",
    "V3C{x}R{number}/{mate}_{umi}",
    "read_{number}",
    "{x:x}-{big} ch={tile}\tUB:Z:{umi}",
    "{number}_{cell}_{umi}\tCB:Z:{cell}-1",
    "read",
)
_SCORES = b"F", b"FFFFFFFF:,#", b"IIIIHHGF@;5+", bytes(range(33, 127))


class Read(NamedTuple):
    header: bytes
    letters: bytes


class Library(NamedTuple):
    """How one run was made."""

    length: int
    insert: int
    error_rate: float
    end_share: float  # of the fragments, which begin or end with their contig
    flaw_share: float  # of the fragments, and again of the reads
    trimmed_share: float
    header: str
    numbers: tuple[int, int]  # of the mates, which are not 1 and 2 if an index was read too

    @staticmethod
    def any(rng: Random) -> "Library":
        length = rng.choice((22, 36, 76, 100, 150, 251, any_scale(rng, 1, 1500)))
        return Library(
            length,
            insert=round(length * rng.choice((0.7, 1, 1.5, 3, 8))) + 1,
            error_rate=rng.choice((0, 0.001, 0.01, 0.03, 0.12)),
            end_share=rng.choice((0, 0.05, 0.5, 1)),
            flaw_share=rng.choice((0, 0.02, 0.3)),
            trimmed_share=rng.choice((0, 0.1, 1)),
            header=rng.choice(_HEADERS),
            numbers=rng.choice(((1, 2), (1, 2), (1, 2), (1, 3), (2, 4))),
        )

    def pairs(self, rng: Random, contigs: list[bytes], count: int) -> Iterator[tuple[Read, Read]]:
        cells = [bases(rng, 16) for _ in range(any_scale(rng, 1, 300))]
        for number in range(count):
            fragment = self._fragment(rng, rng.choice(contigs))
            spot = {"tile": 1101 + number // 700, "x": rng.randrange(30_000), "number": number}
            tags = {"big": rng.getrandbits(70), "umi": bases(rng, 8).decode()}
            tags["cell"] = with_errors(rng, rng.choice(cells), self.error_rate / 4).decode()
            first, second = (
                Read(self.header.format(mate=mate, length=len(r), **spot, **tags).encode(), r)
                for mate, r in zip(self.numbers, self._both_ends(rng, fragment), strict=True)
            )
            yield first, second

    def _fragment(self, rng: Random, contig: bytes) -> bytes:
        size = min(rng.randint(self.insert // 2, self.insert * 3 // 2), len(contig))
        last = len(contig) - size
        start = rng.choice((0, last)) if rng.random() < self.end_share else rng.randint(0, last)
        fragment = contig[start : start + size]
        if rng.random() < self.flaw_share:
            # A chimera: it runs on into its own other strand, or back over what it has passed.
            cut = rng.randint(0, min(size, self.length))
            again = contig[max(start + cut - rng.randint(1, 2 * self.length), 0) :][:size]
            fragment = rng.choice((other_strand(fragment[:cut]) + fragment, fragment[:cut] + again))
        return fragment if rng.random() < 0.5 else other_strand(fragment)

    def _both_ends(self, rng: Random, fragment: bytes) -> Iterator[bytes]:
        for strand, adapter in zip((fragment, other_strand(fragment)), _ADAPTERS, strict=True):
            length = self.length
            if rng.random() < self.trimmed_share:
                length = rng.randint(0, length)
            read = (strand[:length] + adapter).ljust(length, b"G")[:length]
            read = with_errors(rng, read, self.error_rate)[:length]
            if rng.random() < self.flaw_share / 4:
                at = rng.randint(0, len(read))
                read = (read[:at] + b"N" * any_scale(rng, 1, 40) + read[at + 1 :])[:length]
            yield read


def run_of(rng: Random, contigs: list[bytes], most_bases: int) -> list[bytes]:
    """The text of one run's files: single reads, interleaved ones, or a file for each read."""
    library = Library.any(rng)
    count = any_scale(rng, 1, min(most_bases // (2 * library.length) + 1, 20_000))
    count = max(count, rng.choice((1, min(most_bases // (8 * library.length), 500))))
    pairs = list(library.pairs(rng, contigs, count))
    files = [[first for first, _ in pairs], [second for _, second in pairs]]
    for _ in range(rng.choice((0, 0, 0, 0, 0, 1, 2, 3))):
        length = rng.choice((8, 8, 40))
        indexes = [Read(first.header, bases(rng, length)) for first, _ in pairs]
        files.insert(rng.randint(0, len(files)), indexes)
    match rng.choice(("paired", "paired", "interleaved", "single")):
        case "interleaved":
            files = [[read for spot in zip(*files, strict=True) for read in spot]]
        case "single":
            del files[1:]
    scores = rng.choice((*_SCORES, *_SCORES, b""))
    return [_text(rng, _with_losses(rng, reads), scores) for reads in files]


def recurring_run(rng: Random) -> list[bytes]:
    """A run of a few short molecules, as of small RNA, with enough reads for that to be seen."""
    library = Library.any(rng)._replace(length=rng.randint(18, 60), insert=200, error_rate=0.005)
    molecules = [bases(rng, rng.randint(18, 40)) for _ in range(any_scale(rng, 1, 60))]
    pairs = list(library.pairs(rng, molecules, rng.randint(2100, 3000)))
    firsts, seconds = ([pair[mate] for pair in pairs] for mate in (0, 1))
    files = rng.choice(([firsts], [firsts, seconds], [[read for pair in pairs for read in pair]]))
    return [_text(rng, _with_losses(rng, reads), rng.choice(_SCORES)) for reads in files]


def long_run(rng: Random, contigs: list[bytes], most_bases: int) -> list[bytes]:
    """Long reads in a few files: clean or very noisy, with adapters, chimeras and junk."""
    rate, typical = rng.choice((0, 0.002, 0.02, 0.1, 0.25)), any_scale(rng, 700, 90_000)
    adapter, reads, size = bases(rng, rng.choice((0, 30, 120))), list[Read](), 0
    wanted, flaw_share = any_scale(rng, min(70_000, most_bases), most_bases), rng.choice((0, 0.3))

    def molecule() -> bytes:
        contig, length = rng.choice(contigs), round(rng.expovariate(1 / typical))
        start = rng.randint(-length, len(contig))
        letters = contig[max(start, 0) : start + length]
        return other_strand(letters) if rng.random() < 0.5 else letters

    while size < wanted:
        letters = adapter + molecule() + other_strand(adapter)
        while rng.random() < flaw_share:
            at, run = rng.randint(0, len(letters)), any_scale(rng, 1, 400)
            flaws = molecule(), other_strand(letters[:at]), bases(rng, run), bases(rng, 1) * run
            flaw = rng.choice((*flaws, b"", b"N" * run))
            letters = letters[:at] + flaw + letters[at + rng.choice((0, run)) :]
        header = b"%032x ch=%d" % (rng.getrandbits(128), len(reads) % 512)
        reads.append(Read(header, with_errors(rng, letters, rate * rng.uniform(0.5, 1.5))))
        size += len(letters) + 50
    files = rng.choice((1, 1, 2, 5))
    return [_text(rng, reads[number::files], rng.choice(_SCORES)) for number in range(files)]


def junction_reads(rng: Random, reference: bytes, count: int) -> bytes:
    """FASTQ whose reads each span a duplication, a deletion or an inversion of about their size.

    At the reference's ends, they turn back along its other strand.
    """
    length, strand, reads = rng.randint(60, 200), (reference + other_strand(reference)) * 2, []
    for number in range(count):
        start = rng.randint(0, 2 * len(reference))
        cut = rng.randint(length // 4, 3 * length // 4)
        resumed = max(start + cut + rng.randint(-2 * length, length), 0)
        rest = strand[resumed : resumed + length - cut]
        rest = other_strand(rest) if rng.random() < 0.2 else rest
        reads.append(Read(b"%d" % number, strand[start : start + cut] + rest))
    return _text(rng, reads, _SCORES[0])


def _with_losses(rng: Random, reads: list[Read]) -> list[Read]:
    """Trimming leaves some reads without their mates."""
    lost_share = rng.choice((0, 0, 0, 0.001, 0.2))
    kept = [read for read in reads if rng.random() >= lost_share]
    return kept[rng.choice((0, 0, 0, 1, len(kept) // 3)) :]


def _text(rng: Random, reads: list[Read], scores: bytes) -> bytes:
    """With no scores, it is FASTA."""
    if not scores:
        return b"".join(b">%s\n%s\n" % read for read in reads)
    table = (scores * 256)[:256]
    return b"".join(
        b"@%s\n%s\n+\n%s\n" % (*read, rng.randbytes(len(read.letters)).translate(table))
        for read in reads
    )
