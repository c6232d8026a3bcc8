"""Sort the inputs into groups of relatives, each of which is coded as a family.

A file joins the group whose sketch holds most of its seeds, or else founds one. The result depends
on the files and their order alone.
"""

from collections.abc import Callable, Iterator, Sequence

from dnafmt.codecs.bases.paths.sketches import SketchTable
from dnafmt.codecs.stage import Runner, Task
from dnafmt.writing.parts.survey import Survey, are_mates

# A family costs some hundreds of bytes, so groups with less than this share one: in bytes of the
# largest file, and of all the files.
_LEAST_FILE, _LEAST_GROUP = 1 << 17, 1 << 20
_SHARED_FAMILY = 1 << 24
# Shares of a file's seeds. A close relative adds nothing to its group's sketch, so its probe is
# enough. Below a distant one are, say, any two bacteria, which have a few genes in common.
_CLOSE, _DISTANT, _LEAST_HITS = 1 / 2, 1 / 50, 3


def group_files(
    surveys: Sequence[Survey], full_sketch: Callable[[int], Task[bytes]], runner: Runner
) -> list[list[int]]:
    """The numbers of the files in each group. `full_sketch` makes the task for a file."""
    are_one_run = all(map(are_mates, surveys, surveys[1:]))
    if are_one_run or any(survey.is_nested for survey in surveys) or _is_small(surveys):
        return [list(range(len(surveys)))]
    groups: dict[int, list[int]] = {}
    for number, group in enumerate(_Sorter(surveys, full_sketch, runner).groups()):
        groups.setdefault(group, []).append(number)
    gathered: list[list[int]] = []
    shared: list[int] = []
    room = 0
    for numbers in groups.values():
        members = [surveys[number] for number in numbers]
        if not _is_small(members):
            gathered.append(numbers)
            continue
        if room <= 0:
            shared, room = [], _SHARED_FAMILY
            gathered.append(shared)
        shared += numbers
        room -= sum(survey.text_size for survey in members)
    return list(map(sorted, gathered))


def _is_small(surveys: Sequence[Survey]) -> bool:
    sizes = [survey.text_size for survey in surveys]
    return max(sizes) < _LEAST_FILE and sum(sizes) < _LEAST_GROUP


class _Sorter:
    def __init__(
        self, surveys: Sequence[Survey], full_sketch: Callable[[int], Task[bytes]], runner: Runner
    ) -> None:
        self._surveys, self._task_for, self._runner = surveys, full_sketch, runner
        self._table = SketchTable()
        self._levels: list[int] = []  # of each group's founder
        self._started: dict[int, Task[bytes]] = {}
        self._foreseen = 0  # the files that have been tried for a head start

    def groups(self) -> Iterator[int]:
        group = 0
        for number in range(len(self._surveys)):
            if not self._follows_mate(number):
                known = self._by_probe(number)
                group = self._by_full_sketch(number) if known is None else known
            self._started.pop(number, None)
            yield group

    def _follows_mate(self, number: int) -> bool:
        return number > 0 and are_mates(self._surveys[number - 1], self._surveys[number])

    def _by_probe(self, number: int) -> int | None:
        survey = self._surveys[number]
        return self._match(survey.probe, survey.probe_level, _CLOSE)

    def _by_full_sketch(self, number: int) -> int:
        task = self._started.pop(number, None) or self._runner.start(self._task_for(number))
        if number:  # the first is often the founder of all
            self._start_ahead(number)
        sketch, level = task(), self._surveys[number].full_level
        group = self._match(sketch, level, _DISTANT)
        if group is None:
            group = len(self._levels)
            self._levels.append(level)
        self._table.add(sketch, group)
        return group

    def _start_ahead(self, number: int) -> None:
        """Sketch the next files that have no group yet, though they may have one by their turn."""
        self._foreseen = max(self._foreseen, number + 1)
        while len(self._started) < self._runner.depth // 2 and self._foreseen < len(self._surveys):
            if not self._follows_mate(self._foreseen) and self._by_probe(self._foreseen) is None:
                self._started[self._foreseen] = self._runner.start(self._task_for(self._foreseen))
            self._foreseen += 1

    def _match(self, sketch: bytes, level: int, share: float) -> int | None:
        group, hits = next(iter(self._table.hits(sketch).most_common(1)), (0, 0))
        if hits < _LEAST_HITS:
            return None
        comparable = len(sketch) // 4 >> max(self._levels[group] - level, 0)
        return group if hits >= share * comparable else None
