"""Share a memory cap out among the process itself, a stage and the threads.

What shapes the archive depends on the cap alone, and never on the threads. So the threads get what
is left, and there are fewer of them if that is little.
"""

from typing import NamedTuple

from dnafmt.codecs.protocol import Codec
from dnafmt.errors import MemoryCapError
from dnafmt.execution import system_limits
from dnafmt.tracks.profiles import Profile

LEAST_CAP = 100 * 10**6

_PROCESS = 80 * 10**6  # Python and its libraries, the spools, and the keys of the name index
_STAGE_SHARE = 70  # per cent of the rest
_LEAST_CHUNK_SIZE = 1 << 17
_READS_TAKE_LESS, _ENOUGH_FOR_READS = 8, 4 << 20
_DEFAULT_CAPS = {1: 2 * 10**9, 2: 6 * 10**9}  # by the profile's version
_WAITING_CHUNKS = 3  # beside one for each thread
_FOR_MODELS = 12 * 10**6  # the tables of each thread of `small` or `max`, after the first two
# By the profile's version: the bytes that it takes to keep track of a member, and all else that a
# run of tiny members takes.
_PER_MEMBER, _BESIDE_MEMBERS = {1: 1700, 2: 2800}, {1: 30 * 10**6, 2: 58 * 10**6}
_SPARE_IN_PROCESS = 25 * 10**6  # of the process's share, for members or an archive being read
# For `exact`, by the bytes of a piece's text, if it is all literals: the splitter, the check and
# the pieces that wait; and each thread's piece and work.
_BESIDE_RECIPES, _PER_RECIPE = 36, 28
_RECIPES_SHARE, _PIECE_SIZES = 3, (1 << 20, 1 << 22)


class MemoryShares(NamedTuple):
    chunk_size: int
    stage_memory: int
    most_threads: int | None


def to_set_aside(member_count: int, for_reading: int, cap: int | None, profile: Profile) -> int:
    """What these need beyond the process's share. Raise if the members cannot fit."""
    spare = _SPARE_IN_PROCESS - member_count * _PER_MEMBER[profile.version]
    for_members = max(-spare, 0)
    if cap is not None and cap >= LEAST_CAP:
        check_member_count(member_count, cap, profile)
        for_members = min(for_members, cap - LEAST_CAP)
    return for_members + max(for_reading - max(spare, 0), 0)


def share_for_recipes(cap: int | None) -> MemoryShares:
    """The size of a .gz file's pieces, what to set aside for their recipes, and the threads."""
    allowed, (small, large) = cap or system_limits.usable_memory(), _PIECE_SIZES
    size = small if allowed is not None and allowed < _DEFAULT_CAPS[1] else large
    least = (_BESIDE_RECIPES + _PER_RECIPE) * size
    if allowed is None:
        return MemoryShares(size, least, None)
    share = max(allowed // _RECIPES_SHARE, least)
    threads = (share - _BESIDE_RECIPES * size) // (_PER_RECIPE * size)
    return MemoryShares(size, share if cap else least, threads)


def check_member_count(count: int, cap: int, profile: Profile) -> None:
    each = _PER_MEMBER[profile.version]
    if count > (most := (cap - _BESIDE_MEMBERS[profile.version]) // each):
        raise MemoryCapError(
            f"the memory cap of {cap:,} bytes has room for {most:,} members, and there are more; "
            f"raise --memory (memory=) by {each / 1000:g}M for each further thousand"
        )


def share_out(
    cap: int | None, profile: Profile, chunk_size: int | None, *, has_stage: bool, reserved: int = 0
) -> MemoryShares:
    """`reserved` bytes of the cap are for something else.

    With no `cap`, a stage has a default share, and only the system's limits restrain the threads.
    """
    if cap is None:
        return _by_default(profile, chunk_size, has_stage, reserved)
    if cap < LEAST_CAP + reserved:
        needer = "this work" if reserved else "the process itself"
        raise MemoryCapError(
            f"the memory cap of {cap:,} bytes is less than {needer} needs; "
            f"raise --memory (memory=) to {-(-(LEAST_CAP + reserved) // 10**6)}M at least"
        )
    budget = _within(cap - reserved, profile, chunk_size, has_stage)
    if not budget.most_threads:
        raise MemoryCapError(
            f"the memory cap of {cap:,} bytes has no room to code a chunk of "
            f"{budget.chunk_size:,} bytes; raise --memory (memory=)"
        )
    return budget


def _by_default(
    profile: Profile, chunk_size: int | None, has_stage: bool, reserved: int
) -> MemoryShares:
    planned, allowed = _DEFAULT_CAPS[profile.version], system_limits.usable_memory()
    if allowed is not None and allowed - reserved < planned:
        size, for_stage, _ = _within(
            max(allowed - reserved, LEAST_CAP), profile, chunk_size, has_stage
        )
    elif profile.version == 1:
        size, for_stage = chunk_size or profile.chunk_size, planned
    else:
        size, for_stage, _ = _within(planned, profile, chunk_size, has_stage)
    if allowed is None:
        return MemoryShares(size, for_stage, None)
    rest = allowed - reserved - _PROCESS - for_stage * has_stage
    return MemoryShares(size, for_stage, max(_threads_within(rest, profile, size), 1))


def _within(cap: int, profile: Profile, chunk_size: int | None, has_stage: bool) -> MemoryShares:
    rest = cap - _PROCESS
    for_stage = rest * _STAGE_SHARE // 100 if has_stage else 0
    rest -= for_stage
    size = chunk_size or profile.chunk_size
    while not chunk_size and size > _LEAST_CHUNK_SIZE and _threads_within(rest, profile, size) < 2:
        size //= 2
    return MemoryShares(size, for_stage, max(_threads_within(rest, profile, size), 0))


def chunk_size_for_reads(chunk_size: int) -> int:
    """Short reads take far less memory than other text may, and are dear in small chunks."""
    return max(min(_READS_TAKE_LESS * chunk_size, _ENOUGH_FOR_READS), chunk_size)


def share_with_gpu(cap: int | None, profile: Profile, chunk_size: int | None) -> MemoryShares:
    """The CPU's chunk size, so that the archive is the same. Half the threads yield their share."""
    budget = share_out(cap, profile, chunk_size, has_stage=False)
    if budget.most_threads is None:
        return budget
    spared = budget.most_threads // 2
    for_gpu = spared * profile.memory_per_byte * budget.chunk_size
    return MemoryShares(budget.chunk_size, for_gpu, budget.most_threads - spared)


def _threads_within(memory: int, profile: Profile, chunk_size: int) -> int:
    each, rest = memory_of_a_thread(profile, chunk_size), memory - _WAITING_CHUNKS * chunk_size
    if rest < 2 * each:
        return rest // each
    return 2 + (rest - 2 * each) // (each + _FOR_MODELS * (profile.version > 1))


def memory_of_a_thread(profile: Profile, chunk_size: int) -> int:
    return profile.memory_per_byte * chunk_size + _for_codec(profile.forced, chunk_size)


def _for_codec(codec: Codec | None, chunk_size: int) -> int:
    return codec.working_memory(min(codec.block_size or chunk_size, chunk_size)) if codec else 0
