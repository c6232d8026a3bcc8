"""Restore a damaged archive from its parity, as far as that goes."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from xxhash import xxh3_64

from dnafmt.container.frame import MARKER, TYPE_OFFSET, FrameType
from dnafmt.container.index import FOOTER_SIZE
from dnafmt.parity.group_search import FoundGroup, find_groups
from dnafmt.parity.groups import Group, pack_parity, shard_checksums
from dnafmt.parity.patched_source import PatchedSource
from dnafmt.parity.reed_solomon import restored, spares_for
from dnafmt.storage.base import Source

_SHARDS_AT_ONCE = 256


class Mending:
    """After `mend`, `source` is the exact archive, unless there are `problems`.

    `damaged` stays the file as it is.
    """

    def __init__(self, damaged: Source) -> None:
        self.source, self.damaged = PatchedSource(damaged), PatchedSource(damaged)
        self._groups = find_groups(self.damaged)
        self.has_parity = bool(self._groups)
        self.problems = [] if self._groups else ["it has no parity, or none of that is left"]
        self.mended_size = 0

    def mend(self, on_progress: Callable[[int], object] = lambda _offset: None) -> None:
        done = 0
        for number, found in enumerate(self._groups):
            group = found.group
            if group.start > done:
                self.problems.append(f"no parity is left for bytes {done:,} to {group.start:,}")
            if group.back:
                self.source.set_byte(_type_offset(group), FrameType.FOOTER)
            if not self._mend_group(found):
                self.problems.append(
                    f"bytes {group.start:,} to {group.end:,} have more damage than their parity "
                    "can make up for"
                )
            done = group.end
            on_progress(done)
            if group.back and self._ends_before_an_append(group, self._groups[number + 1 :]):
                self.source.size = done
                break
        else:
            self._check_end()
        self._restore_footers()
        self.mended_size += self.source.patched_size

    def _mend_group(self, found: FoundGroup) -> bool:
        group = found.group
        lost, is_exact = self._survey(found)
        for stripe in range(group.stripes):
            sound = [n for n in group.frames_of(stripe) if n in found.frames]
            if (
                sound
                and len(lost[stripe]) <= len(sound)
                and (lost[stripe] or len(sound) < group.spares)
            ):
                self._mend_stripe(found, stripe, lost[stripe])
        if any(lost.values()):
            _, is_exact = self._survey(found)
        if is_exact:  # only the group's own checksum vouches for a stripe with no frame left
            for stripe in set(range(group.stripes)) - found.checksums.keys():
                self._mend_stripe(found, stripe, [])
        return is_exact

    def _survey(self, found: FoundGroup) -> tuple[defaultdict[int, list[int]], bool]:
        """The places of the bad shards in each stripe, and whether the group's data is right."""
        group, size = found.group, found.group.shard_size
        lost, whole = defaultdict[int, list[int]](list), xxh3_64()
        numbers = range(group.stripes * group.width)
        for first in numbers[::_SHARDS_AT_ONCE]:
            batch = numbers[first : first + _SHARDS_AT_ONCE]
            data = memoryview(self._read(group, batch))
            whole.update(data[: max(group.size - first * size, 0)])
            actual = shard_checksums(data[at : at + size] for at in range(0, len(data), size))
            for number, checksum in zip(batch, actual, strict=True):
                place, stripe = divmod(number, group.stripes)
                if stripe in found.checksums and checksum != found.checksums[stripe][place]:
                    lost[stripe].append(place)
        return lost, whole.intdigest() == group.checksum

    def _mend_stripe(self, found: FoundGroup, stripe: int, lost: list[int]) -> None:
        group, size = found.group, found.group.shard_size
        shards = [range(n, n + 1) for n in group.shards_of(stripe)]
        data = b"".join(self._read(group, shard) for shard in shards)
        if lost:
            sound = dict(self._sound_spares(found, stripe))
            data = restored(data, group.width, group.spares, lost, sound)
        for place in lost:
            at = place * size
            for offset, count in group.in_file(shards[place]):
                self.source.patch(offset, data[at : at + count])
                at += count
        checksums = shard_checksums(data[at : at + size] for at in range(0, len(data), size))
        spares = spares_for(data, group.width, group.spares)
        for number, spare in zip(group.frames_of(stripe), spares, strict=True):
            if number not in found.frames:
                frame = pack_parity(group, number, checksums, spare)
                self.source.patch(group.frame_offset(number), b"".join(frame))

    def _sound_spares(self, found: FoundGroup, stripe: int) -> Iterator[tuple[int, bytes]]:
        group, size = found.group, found.group.shard_size
        for place, number in enumerate(group.frames_of(stripe)):
            if number in found.frames:
                yield place, bytes(self.damaged.read(group.frame_offset(number + 1) - size, size))

    def _read(self, group: Group, shards: range) -> bytes:
        data = b"".join(self.source.read(*where) for where in group.in_file(shards))
        return data.ljust(len(shards) * group.shard_size, b"\0")

    # An append retires the old footer by changing its type, so parity cannot vouch for that byte.

    def _ends_before_an_append(self, group: Group, later: list[FoundGroup]) -> bool:
        """Whether what follows this group's footer is an append that was never committed."""
        following = self.damaged.read(group.end, len(MARKER) + 1)[
            : max(self.damaged.size - group.end, 0)
        ]
        return (
            self._stated_type(group) == FrameType.FOOTER
            and bool(following)
            and (MARKER + bytes([FrameType.APPEND])).startswith(following)
            and not (later and later[-1].group.back and later[-1].group.end == self.damaged.size)
        )

    def _check_end(self) -> None:
        if not self._groups:
            return
        last = self._groups[-1].group
        self.source.size = max(last.end, self.damaged.size)
        if self.damaged.size > last.end:
            self.problems.append(f"no parity is left for what follows byte {last.end:,}")
        elif not last.back or self._stated_type(last) == FrameType.RETIRED_FOOTER:
            self.problems.append(f"all that followed byte {last.end:,} is cut off")

    def _restore_footers(self) -> None:
        for group, *_ in self._groups:
            if group.back and group.end <= self.source.size:
                stated, type_ = self._stated_type(group), int(FrameType.FOOTER)
                is_continued = group.end < self.source.size
                following = self.source.read(group.end + TYPE_OFFSET, 1)[0]
                if is_continued and following == FrameType.APPEND:
                    type_ = FrameType.RETIRED_FOOTER
                elif stated == FrameType.RETIRED_FOOTER:
                    type_ = stated
                self.source.set_byte(_type_offset(group), type_)
                self.mended_size += stated not in (None, type_)

    def _stated_type(self, group: Group) -> int | None:
        """The type of the group's footer, as the file has it, if the footer is there at all."""
        start = self.damaged.read(group.end - FOOTER_SIZE, len(MARKER) + 1)
        return start[-1] if start[:-1] == MARKER else None


def _type_offset(group: Group) -> int:
    return group.end - FOOTER_SIZE + TYPE_OFFSET
