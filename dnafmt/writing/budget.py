"""Share a memory cap out among the process itself, a stage and the threads.

What shapes the archive depends on the cap alone, and never on the threads. So the threads get what
is left, and there are fewer of them if that is little.
"""

from typing import NamedTuple

from dnafmt.codecs.protocol import Codec
from dnafmt.errors import MemoryCapError
from dnafmt.tracks.profiles import Profile

LEAST_CAP = 100 * 10**6

_PROCESS = 80 * 10**6  # Python and its libraries, the spools, and the keys of the name index
_STAGE_SHARE = 70  # per cent of the rest
_LEAST_CHUNK_SIZE = 1 << 17
_DEFAULT_CAPS = {1: 2 * 10**9, 2: 6 * 10**9}  # by the profile's version
_WAITING_CHUNKS = 3  # beside one for each thread


class Budget(NamedTuple):
    chunk_size: int
    stage_memory: int
    most_threads: int | None


def share_out(
    cap: int | None, profile: Profile, chunk_size: int | None, *, has_stage: bool
) -> Budget:
    """With no `cap`, a stage has a default share, and the threads are not limited."""
    if cap is None and profile.version == 1:
        return Budget(chunk_size or profile.chunk_size, _DEFAULT_CAPS[1], None)
    if cap is not None and cap < LEAST_CAP:
        raise MemoryCapError(
            f"the memory cap of {cap:,} bytes is less than the process itself needs; "
            f"raise --memory (memory=) to {LEAST_CAP // 10**6}M at least"
        )
    rest = (cap or _DEFAULT_CAPS[2]) - _PROCESS
    for_stage = rest * _STAGE_SHARE // 100 if has_stage else 0
    rest -= for_stage
    size = chunk_size or profile.chunk_size
    while not chunk_size and size > _LEAST_CHUNK_SIZE and _threads_within(rest, profile, size) < 2:
        size //= 2
    threads = _threads_within(rest, profile, size)
    if cap is not None and threads < 1:
        raise MemoryCapError(
            f"the memory cap of {cap:,} bytes has no room to code a chunk of {size:,} bytes; "
            "raise --memory (memory=)"
        )
    return Budget(size, for_stage, None if cap is None else threads)


def share_with_gpu(cap: int | None, profile: Profile, chunk_size: int | None) -> Budget:
    """The CPU's chunk size, so that the archive is the same. Half the threads yield their share."""
    budget = share_out(cap, profile, chunk_size, has_stage=False)
    if budget.most_threads is None:
        return budget
    spared = budget.most_threads // 2
    for_gpu = spared * profile.memory_per_byte * budget.chunk_size
    return Budget(budget.chunk_size, for_gpu, budget.most_threads - spared)


def _threads_within(memory: int, profile: Profile, chunk_size: int) -> int:
    each = profile.memory_per_byte * chunk_size + _for_codec(profile.forced, chunk_size)
    return (memory - _WAITING_CHUNKS * chunk_size) // each


def _for_codec(codec: Codec | None, chunk_size: int) -> int:
    return codec.working_memory(min(codec.block_size or chunk_size, chunk_size)) if codec else 0
