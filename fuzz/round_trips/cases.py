"""The generators. Each makes data and options from one seed, and writes and reads an archive."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from unittest import mock

from dnafmt.codecs.registry import selectable_names
from dnafmt.writing.budget import LEAST_CAP
from fuzz.conditions import ignoring_warnings
from fuzz.round_trips.bam_files import add_and_compare, any_records
from fuzz.round_trips.genomes import any_scale, contigs, fasta, genome, relative
from fuzz.round_trips.libraries import junction_reads, long_run, recurring_run, run_of
from fuzz.round_trips.model import ModelledArchive
from fuzz.round_trips.slices import slice_of

_EXAMPLES = Path(__file__).parents[2] / "examples"
_TO_REWRITE = 130_000_000  # bytes of memory, for decoding and encoding at once
# Thresholds, each with the values that let a small case do what only a large one would.
_SCALED_DOWN = {
    "writing.budget._STAGE_SHARE": (1, 4),
    "writing.old_archives.old_archive.SMALLEST_GROWN": (0,),
    "writing.old_archives.old_archive.MOST_WASTE": (9,),
    "writing.old_archives.old_archive.MANY_MEMBERS": (1, 4),
    "writing.parts.grouping._LEAST_FILE": (0,),
    "codecs.bases.paths.path_stage._LEAST_SKETCHED": (1,),
    "codecs.bases.paths.path_stage._FULL_VARIANT_BLOCK": (40, 2000),
    "codecs.bases.paths.path_stage._LEAST_DRAFTED": (1, 5000),
    "codecs.bases.paths.path_stage._LEAST_ENDED_EARLY": (1,),
    "codecs.bases.paths.path_stage._LONGEST_ROUND": (1, 3),
    "codecs.bases.paths.path_stage._CLOSE": (0,),
    "codecs.bases.paths.alignment.aligner._MOST_MISSED": (0,),
    "codecs.reads.draft.seed_table._MOST_LOAD": (5, 20),
    "codecs.bases.paths.backbone_blocks._LARGE": (0,),
    "codecs.reads.placed.read_stage._LARGEST_BATCH": (0, 100_000),
    "codecs.reads.draft.draft._LEAST_ROUND": (1, 500),
    "codecs.reads.draft.draft._READS_PER_TASK": (1, 70),
    "codecs.reads.mate_table_writer._MANY_NAMES": (1,),
    "tracks.recurring_reads._BLOCK_SIZE": (999, 20_000),
    "tracks.tiled_reads._LEAST_SIZE": (1,),
    "tracks.tiled_reads._WORTHWHILE": (2,),
    "tracks.long_reads._BLOCK_SIZE": (999, 50_000),
    "tracks.long_reads._LEAST_SIZE": (1,),
    "codecs.reads.long.draft._TASK_SIZE": (1, 5000),
    "codecs.reads.long.long_stage._WORTH_INDEXING": (0,),
    "storage.spool._LEAST_FILE": (50_000,),
    "codecs.deflate.splitter.PIECE_SIZE": (20_000, 100_000),
    "writing.originals.gzip_file.MOST_TRIED": (1,),
    "writing.assembler._TEXT_BEFORE_RECIPES": (1, 100_000),
}


class Setting(NamedTuple):
    corpus: Path = _EXAMPLES  # a folder of real files
    other_reader: Sequence[str] = ()  # as for `ModelledArchive`


class Case:
    def __init__(self, rng: Random, folder: Path, setting: Setting) -> None:
        self.rng, self.setting, self._folder = rng, setting, folder
        self._made = 0  # the names given out

    def archive(self, exact_share: float = 0) -> ModelledArchive:
        path = self._folder / f"{self._new_name()}.dnx"
        return ModelledArchive(self.rng, path, self.setting.other_reader, exact_share)

    def named(self, texts: list[bytes]) -> dict[str, bytes]:
        stem = self._new_name()
        return {f"{stem}_{number}": text for number, text in enumerate(texts, 1)}

    def resources(self, least_cap: int = LEAST_CAP) -> dict[str, Any]:
        memory = self.rng.choice((None, None, least_cap, least_cap + 30_000_000))
        return {"threads": self.rng.choice((1, 1, 3)), "memory": memory}

    def options(self, texts: list[bytes]) -> dict[str, Any]:
        """For writing about so much."""
        size, rng = sum(map(len, texts)), self.rng
        options = self.resources() | {"profile": rng.choice(("fast", "max", *["small"] * 8))}
        if size > 1 << 21 and options["profile"] == "max":
            options["profile"] = "small"  # which has the same stage, and takes far less time
        if rng.random() < 0.4:
            options["chunk_size"] = min(size // any_scale(rng, 1, 30) + 1, 1 << 17)
        if size < 1 << 20 and rng.random() < 0.1:
            codec = rng.choice((*selectable_names(), "repeats", "repeats"))
            options |= {"codec": codec, "memory": None}
        return options

    def store(self, texts: list[bytes]) -> None:
        """As a collection, by appends, or as one file that may be written in several goes."""
        archive, options = self.archive(), self.options(texts)
        match self.rng.choice(("collection", "collection", "appends", "file", "growing file")):
            case "collection":
                archive.add(self.named(texts), **options)
            case "appends":
                for name, text in self.named(texts).items():
                    archive.add({name: text}, **options)
            case "file":
                archive.carry_on(b"".join(texts), **options)
            case _:
                whole = b"".join(texts)
                cut = self.rng.randint(0, len(whole))
                archive.carry_on(whole[:cut], **options)
                archive.carry_on(whole[cut:], **options)

    def store_on_any_threads(self, files: dict[str, bytes], options: dict[str, Any]) -> None:
        """They must not change the bytes."""
        archives = self.archive(), self.archive()
        for archive, threads in zip(archives, (1, 5), strict=True):
            archive.add(files, **options | {"threads": threads})
        assert archives[0].path.read_bytes() == archives[1].path.read_bytes()

    def relatives_of(self, ancestor: bytes, count: int) -> list[bytes]:
        """As FASTA. Some descend from others."""
        rng, made = self.rng, [ancestor]
        made += (relative(rng, rng.choice(made)) for _ in range(count))
        return [fasta(rng, contigs(rng, each)) for each in rng.sample(made, count)]

    def reads_of(self, reference: bytes, most_bases: int) -> list[bytes]:
        rng = self.rng
        sample = rng.choice((reference, relative(rng, reference, is_plain=True)))
        make = long_run if rng.random() < 0.1 else run_of
        return make(rng, rng.choice(([sample], contigs(rng, sample))), most_bases)

    def _new_name(self) -> str:
        self._made += 1
        return f"x{self._made}"


def populations(case: Case) -> None:
    ancestor = genome(case.rng, any_scale(case.rng, 0, 700_000))
    case.store(case.relatives_of(ancestor, any_scale(case.rng, 1, 12)))


def rounds(case: Case) -> None:
    """Enough relatives to be aligned side by side."""
    rng = case.rng
    ancestor = genome(rng, any_scale(rng, 2000, 300_000))
    few = case.relatives_of(ancestor, any_scale(rng, 1, 8))
    few += case.reads_of(ancestor, 20_000)[: rng.random() < 0.3]
    texts = rng.choices(few, k=any_scale(rng, 4, 40))
    files, options = case.named(texts), case.options(texts) | {"profile": "small", "codec": None}
    with mock.patch("dnafmt.codecs.bases.paths.path_stage._LEAST_DRAFTED", 1):
        case.store_on_any_threads(files, options)


def reads(case: Case) -> None:
    """From a tiny genome they are very deep. It may be stored before them."""
    rng = case.rng
    reference = genome(rng, any_scale(rng, 30, 60_000))
    stored = [fasta(rng, [reference])] * (rng.random() < 0.4)
    case.store(stored + case.reads_of(reference, 600_000))


def drafts(case: Case) -> None:
    """A run of many batches, whose genome is drafted in many rounds, and at times in no room."""
    rng = case.rng
    reference = genome(rng, any_scale(rng, 100, 200_000))
    stored = [fasta(rng, [reference[: rng.randint(0, len(reference))]])] * (rng.random() < 0.3)
    texts = stored + case.reads_of(reference, 1_500_000)
    chunk_size = max(map(len, texts)) // any_scale(rng, 3, 60) + 1
    options = case.resources() | {"profile": "small", "chunk_size": min(chunk_size, 1 << 17)}
    share = rng.choice(("_BASES_SHARE", "_TABLE_SHARE", "_CONTIGS_SHARE"))
    with (
        mock.patch("dnafmt.codecs.reads.placed.read_stage._LARGEST_BATCH", 0),
        mock.patch("dnafmt.codecs.reads.draft.draft._DEEP_BATCH", rng.choice((12, 10**6))),
        mock.patch(f"dnafmt.codecs.reads.draft.draft.{share}", rng.choice((1, 16))),
    ):
        case.store_on_any_threads(case.named(texts), options)


def junctions(case: Case) -> None:
    """Reads that jump within a genome which is stored before them."""
    rng = case.rng
    reference = genome(rng, any_scale(rng, 200, 300_000))
    case.store([fasta(rng, [reference]), junction_reads(rng, reference, rng.randint(1, 1500))])


def recurring(case: Case) -> None:
    """Reads of a few short molecules."""
    case.store(recurring_run(case.rng))


def long_reads(case: Case) -> None:
    """Thin or deep, and perhaps after their genome or beside short reads."""
    rng = case.rng
    reference = genome(rng, any_scale(rng, 1000, 400_000))
    texts = [fasta(rng, [reference])] * (rng.random() < 0.3)
    texts += long_run(rng, rng.choice(([reference], contigs(rng, reference))), 1_500_000)
    if rng.random() < 0.2:
        texts.insert(rng.randint(0, len(texts)), run_of(rng, [reference], 50_000)[0])
    if rng.random() < 0.3:
        case.store_on_any_threads(case.named(texts), case.options(texts))
    else:
        case.store(texts)


def bam_files(case: Case) -> None:
    """One after another, in one archive."""
    archive = case.archive().path
    for number in range(case.rng.randint(1, 2)):
        records = any_records(case.rng)
        options = case.options([record.bases.encode() + record.tags for record in records])
        if "chunk_size" in options:  # the header, which may be far larger, is cut by it too
            options["chunk_size"] += 500
        add_and_compare(case.rng, archive, f"run{number}.bam", records, options | {"codec": None})


def large_backbones(case: Case) -> None:
    """Of several windows and backbone blocks, or more than the least memory cap holds."""
    ancestor = genome(case.rng, any_scale(case.rng, 600_000, 18_000_000))
    case.store(case.relatives_of(ancestor, 2) + case.reads_of(ancestor, 2_000_000))


def slices(case: Case) -> None:
    case.store(slice_of(case.rng, case.setting.corpus))


def originals(case: Case) -> None:
    """Histories in which most files come as gzip, and are kept exactly."""
    histories(case, exact_share=0.7)


def histories(case: Case, exact_share: float = 0) -> None:
    """Appends, replacements, removals and merges, mostly with the options of the step before."""
    rng, archive = case.rng, case.archive(exact_share)
    ancestors = [genome(rng, any_scale(rng, 100, 300_000)) for _ in range(2)]
    options: dict[str, Any] = {}
    for _ in range(rng.randint(2, 9)):
        ancestor = rng.choice(ancestors)
        texts = case.relatives_of(ancestor, rng.randint(1, 3))
        texts = case.reads_of(ancestor, 100_000) if rng.random() < 0.4 else texts
        if not options or rng.random() < 0.25:
            options = case.options([*texts, *ancestors])
        old = rng.sample(list(archive.members), min(len(archive.members), len(texts)))
        step = rng.choice(("append", "append", "replace", "remove", "merge")) if old else "append"
        with archive.unless_refused():
            match step:
                case "append":
                    archive.add(case.named(texts), **options)
                case "replace":
                    archive.add(dict(zip(old, texts, strict=False)), **options)
                case "remove":
                    archive.remove(old, **case.resources(_TO_REWRITE))
                case _:
                    other = case.archive(exact_share)
                    other.add(case.named(texts), **options)
                    archive.merge(other, **case.resources(_TO_REWRITE))


_ALL = (
    reads,
    drafts,
    junctions,
    recurring,
    long_reads,
    bam_files,
    populations,
    rounds,
    slices,
    histories,
    originals,
    large_backbones,
)
GENERATORS: dict[str, Callable[[Case], None]] = {each.__name__: each for each in _ALL}


def run_case(generator: str, seed: int, setting: Setting) -> None:
    rng = Random(f"{generator} {seed}")
    with tempfile.TemporaryDirectory() as folder, ignoring_warnings(), _some_scaled_down(rng):
        GENERATORS[generator](Case(rng, Path(folder), setting))


@contextmanager
def _some_scaled_down(rng: Random) -> Iterator[None]:
    with ExitStack() as patches:
        for name, values in _SCALED_DOWN.items():
            if rng.random() < 0.3:
                patches.enter_context(mock.patch(f"dnafmt.{name}", rng.choice(values)))
        yield
