"""Sort FASTQ files into runs, by their names and, where those leave doubt, their first reads."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from dnafmt.tracks.mates.file_names import (
    Mark,
    Strength,
    is_index,
    is_unpaired,
    labelled_number,
    marks_in,
)
from dnafmt.tracks.mates.read_names import spots_of, stated_number


class ReadSample(NamedTuple):
    """The first few reads of a file."""

    headers: list[str]
    lengths: list[int]


@dataclass(eq=False)
class ReadFile:
    """A FASTQ file that has reads."""

    path: str
    name: str  # by which the user would choose it
    label: str  # for messages
    read_count: int
    take_sample: Callable[[], ReadSample]

    @cached_property
    def sample(self) -> ReadSample:
        return self.take_sample()

    @cached_property
    def spots(self) -> list[str]:
        return spots_of(self.sample.headers)

    @property
    def reads_per_spot(self) -> int | None:
        """The reads that its first spot has; or None if no second spot shows where that ends."""
        count = len(list(takewhile(self.spots[0].__eq__, self.spots)))
        return count if count < len(self.spots) else None

    @property
    def is_interleaved(self) -> bool:
        return (self.reads_per_spot or 0) > 1


class RunFiles(NamedTuple):
    """Two or more files that each hold one read of the same spots."""

    reads: list[ReadFile]  # in the order of their numbers
    indexes: list[ReadFile]  # those that are named as index reads, such as I1


_Family = dict[ReadFile, Mark]  # files whose names differ in just one mark


def runs_among(files: Sequence[ReadFile]) -> Iterator[RunFiles]:
    """The runs that these files make. A file that is in none may be interleaved, or single-end.

    Files that are plainly named as a pair make a run even if their reads do not agree, so that
    whoever pairs them says what is wrong.
    """
    free, families = dict.fromkeys(files), _families(files)
    rivals = Counter((file, mark.strength) for each in families for file, mark in each.items())

    def take(runs: Iterable[RunFiles]) -> Iterator[RunFiles]:
        for run in runs:
            for file in (*run.reads, *run.indexes):
                del free[file]
            yield run

    def free_families() -> Iterator[_Family]:
        return ({f: mark for f, mark in each.items() if f in free} for each in families)

    for family in free_families():
        is_sole = all(rivals[file, mark.strength] == 1 for file, mark in family.items())
        if is_sole and _is_named_as_pair(family) and len(_by_count(family)) == 1:
            yield from take([_as_run(family)])
        else:
            yield from take(_confirmed_runs(family))
    for family in free_families():
        if _is_named_as_pair(family) and not all(file.is_interleaved for file in family):
            yield from take([_as_run(family)])
    yield from take(_unnamed_runs(list(free)))


def are_named_as_pair(files: Sequence[ReadFile]) -> bool:
    """Whether the names of any two of the files say that they hold the first and second mates."""
    return any(map(_is_named_as_pair, _families(files)))


def _families(files: Sequence[ReadFile]) -> list[_Family]:
    """The likeliest first: an R1 before a bare 1, and then a later mark before an earlier."""
    families = defaultdict[Hashable, _Family](dict)
    for file in files:
        for mark in marks_in(file.path):
            families[-mark.strength, -len(mark.template[0]), mark.template][file] = mark
    return [family for _, family in sorted(families.items()) if len(family) > 1]


def _is_named_as_pair(family: _Family) -> bool:
    reads = [(file, mark) for file, mark in family.items() if not mark.is_index]
    return sorted(mark.number for _, mark in reads) == [1, 2] and all(
        mark.strength > Strength.WEAK and not is_unpaired(file.path) for file, mark in reads
    )


def _as_run(family: _Family) -> RunFiles:
    files = sorted(family, key=lambda file: family[file].number)
    indexes = [file for file in files if family[file].is_index]
    return RunFiles([file for file in files if file not in indexes], indexes)


def _confirmed_runs(family: _Family) -> list[RunFiles]:
    """The runs within a family, as the files' first reads show them."""
    is_weak = any(mark.strength == Strength.WEAK for mark in family.values())
    if len(family) < 2 or (is_weak and len(_by_count(family)) == len(family)):
        return []  # with no read fetched, since most names have a digit
    groups = _by_first_spot(family)
    runs = [_as_run({file: family[file] for file in group}) for group in groups if len(group) > 1]
    if is_weak:
        return [run for run in runs if _may_be_a_run(run.reads)]
    if len(runs) == 1 and len(groups) > 1:  # the odd file may only have lost its first read
        return [_as_run({file: family[file] for group in groups for file in group})]
    return [
        run for run in runs if run.reads[2:] or _are_different_reads(map(_stated_number, run.reads))
    ]


def _unnamed_runs(files: list[ReadFile]) -> list[RunFiles]:
    """Only files with as many reads as another are looked at, unless there are just two."""
    files = [file for file in files if not is_index(file.path)]
    alike = [files] if len(files) == 2 else [each for each in _by_count(files) if len(each) > 1]
    return [
        RunFiles(sorted(group, key=_stated_number), [])
        for candidates in alike
        for group in _by_first_spot(candidates)
        if len(group) > 1 and _may_be_a_run(group)
    ]


def _may_be_a_run(files: list[ReadFile]) -> bool:
    """False for copies of one read, such as raw_R1.fq and trimmed_R1.fq, and for R1 with I1."""
    if len(files) > 2 and all(file.sample == files[0].sample for file in files):
        return False  # more likely made-up reads, numbered alike in each file
    by_name, by_header = (labelled_number(file.path) for file in files), map(_stated_number, files)
    has_index = any(is_index(file.path) for file in files)
    return not has_index and _are_different_reads(by_name) and _are_different_reads(by_header)


def _are_different_reads(numbers: Iterable[int]) -> bool:
    """False if there are several, and all are known to be the same. 0 stands for unknown."""
    counts = Counter(numbers)
    return len(counts) > 1 or 0 in counts or counts.total() < 2


def _stated_number(file: ReadFile) -> int:
    return stated_number(file.sample.headers[0])


def _by_count(files: Iterable[ReadFile]) -> list[list[ReadFile]]:
    return _grouped(files, lambda file: file.read_count)


def _by_first_spot(files: Iterable[ReadFile]) -> list[list[ReadFile]]:
    return _grouped((file for file in files if not file.is_interleaved), lambda file: file.spots[0])


def _grouped(
    files: Iterable[ReadFile], key: Callable[[ReadFile], Hashable]
) -> list[list[ReadFile]]:
    groups = defaultdict[Hashable, list[ReadFile]](list)
    for file in files:
        groups[key(file)].append(file)
    return list(groups.values())
