"""Choose the files that pairs come from, or say why there is no clear choice."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dnafmt.errors import ReadError, quoted, warn
from dnafmt.tracks.mates.file_names import is_left_over, is_unpaired, marks_in, orphan_names
from dnafmt.tracks.mates.read_names import are_mates, spots_of
from dnafmt.tracks.mates.runs import ReadFile, are_named_as_pair, runs_among


class Pairing(NamedTuple):
    """Two files of mates, or one file in which mates must alternate."""

    first: ReadFile
    second: ReadFile | None = None

    @property
    def files(self) -> list[ReadFile]:
        return [file for file in self if file]

    def count_pairs(self) -> int:
        """Raises ReadError if some read would be left without a mate."""
        first, second = self
        if second is None and first.read_count % 2:
            raise ReadError(
                f"{first.label}: a read has no mate, as there is no file of mates, and an odd "
                f"number of reads, {first.read_count:,}"
            )
        if second and first.read_count != second.read_count:
            raise ReadError(
                f"{first.label} has {first.read_count:,} reads but {second.label} has "
                f"{second.read_count:,}, so they are not a pair"
            )
        return first.read_count if second else first.read_count // 2

    def check_first_reads(self) -> None:
        """Raise ReadError for false pairs that two names alone would not show."""
        first, second = self
        if second is None and (count := first.reads_per_spot or 0) > 2:
            lengths = ", ".join(map(str, first.sample.lengths[:count]))
            raise ReadError(
                f"{first.label}: its first spot has {count} reads, of {lengths} bases, so it is "
                "unclear which are mates; write each of a spot's reads to a file of its own"
            )
        own = first.sample.headers
        if second and first.is_interleaved and own[1] != own[0] == second.sample.headers[0]:
            raise ReadError(
                f"{first.label} and {second.label} are not a pair, as each holds its own mates; "
                "take one at a time"
            )
        headers = [header for file in self.files for header in file.sample.headers]
        spots, mate = spots_of(headers), len(own) if second else 1
        if spots[0] != spots[mate]:
            names = ("".join(headers[at].split()[:1]) for at in (0, mate))
            raise self.mismatch(0, *names)

    def mismatch(self, number: int, name: str, other: str) -> ReadError:
        """The error for reads that stand as pair `number`, but have these names."""
        if self.second:
            return ReadError(
                f"read {number} (the first is 0) is {quoted(name)} in {self.first.label} but "
                f"{quoted(other)} in {self.second.label}, so they are not mates, though they "
                f"stand as pair {number}"
            )
        return ReadError(
            f"{self.first.label}: it has no mate file, and {quoted(name)} and {quoted(other)} are "
            f"not mates, though they stand as pair {number} (the first is 0)"
        )


def choose_pairings(
    files: Sequence[ReadFile], empty: Mapping[str, str], *, are_chosen: bool
) -> list[Pairing]:
    """The pairings of these files, in the order of their first files.

    Index and orphan files are left out, with a warning. `empty` has the labels of any empty files,
    by their paths. `are_chosen` says that the user named the files apart, and so may have meant
    any two as mates. Raises ReadError if a run has more than two files to choose from.
    """
    is_free_choice = are_chosen and len(files) == 2 and not are_named_as_pair(files)
    if is_free_choice and not any(file.is_interleaved for file in files):
        first, second = (file.sample.headers[0] for file in files)
        is_reversed = are_mates(second, first) and not are_mates(first, second)
        return [Pairing(*(reversed(files) if is_reversed else files))]
    runs = list(runs_among(files))
    pairings, left_out = list[Pairing](), list[ReadFile]()
    places = {file: place for place, file in enumerate(files)}
    for run in runs:
        both = sorted(run.reads + run.indexes, key=places.__getitem__)
        if len(run.reads) > 2:
            raise _unclear(run.reads)
        if are_chosen and run.indexes and len(both) == 2:
            pairings.append(Pairing(*both))
        else:
            pairings += [Pairing(*run.reads)] if run.reads else []
            left_out += run.indexes
    placed = {file for run in runs for part in run for file in part}
    mated = [file for pairing in pairings if pairing.second for file in pairing.files]
    orphans = {name for file in mated for name in orphan_names(file.path)}
    for file in files:
        if file not in placed:
            is_named = file.path in orphans or is_left_over(file.path)
            if is_named and not _has_own_mates(file):
                left_out.append(file)
            else:
                pairings.append(Pairing(file))
    if not pairings:  # then each file is refused, with the reason
        pairings, left_out = list(map(Pairing, files)), []
    _refuse_empty_mates([first for first, second in pairings if not second], empty)
    if left_out:
        names = ", ".join(file.name for file in sorted(left_out, key=places.__getitem__))
        warn(f"these files hold indexes or reads without mates, so they are left out: {names}")
    return sorted(pairings, key=lambda pairing: places[pairing.first])


def _has_own_mates(file: ReadFile) -> bool:
    return len(file.spots) > 1 and file.spots[0] == file.spots[1]


def _unclear(files: list[ReadFile]) -> ReadError:
    listed = ", ".join(f"{file.name} ({_lengths(file)} bases)" for file in files)
    return ReadError(
        f"{len(files)} files hold reads of one run, so it is unclear which are mates: {listed}; "
        "choose the two mates with -m, or with members= in Python"
    )


def _lengths(file: ReadFile) -> str:
    least, most = min(file.sample.lengths), max(file.sample.lengths)
    return f"{most}" if least == most else f"{least} to {most}"


def _refuse_empty_mates(lone: list[ReadFile], empty: Mapping[str, str]) -> None:
    labels = {
        mark.template: label
        for path, label in empty.items()
        for mark in marks_in(path)
        if not mark.is_index and not is_unpaired(path)
    }
    for file in lone if labels else ():
        marks = sorted(marks_in(file.path), key=lambda mark: mark.strength)
        label = labels.get(marks[-1].template) if marks else None
        if label and not _has_own_mates(file):
            raise ReadError(f"{label} is empty, so the reads of {file.label} have no mates")
