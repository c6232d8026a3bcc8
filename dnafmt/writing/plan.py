"""Check the options for writing an archive, and turn them into a profile and a stage."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from dnafmt import codecs
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.protocol import Codec, SharingCodec
from dnafmt.codecs.stage import MakeStage
from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.errors import OptionError
from dnafmt.execution.backends import uses_gpu
from dnafmt.tracks import profiles
from dnafmt.tracks.profiles import Profile

PROFILES = ("fast", "small", "max")
DEFAULT_MEMORY, _LEAST_CHUNK_SIZE = 2 * 10**9, 1 << 18


class Plan(NamedTuple):
    profile: Profile
    stage: MakeStage | None  # with none, each chunk stands alone
    memory: int
    options: Mapping[str, int]
    index_reads: bool
    verify: bool


def make_plans(
    profile: str = "fast",
    codec: str | None = None,
    *,
    codec_options: Mapping[str, int] | None = None,
    backend: str = "cpu",
    chunk_size: int | None = None,
    memory: int | None = None,
    index_reads: bool = False,
    verify: bool = False,
) -> list[Plan]:
    """One plan, or for `max` two, of which the one with the smaller archive is to be kept."""
    if profile not in PROFILES:
        raise OptionError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
    forced = None if codec is None else codecs.by_name(codec)
    options = _codec_options(forced, codec_options or {})
    cap = _checked("the memory cap", memory, DEFAULT_MEMORY, 1, 1 << 62)
    for_bases = codec or (None if profile == "fast" else "repeats")
    on_gpu = uses_gpu(backend, for_bases)

    def plan(chosen: Profile, stage: MakeStage | None) -> Plan:
        # Buffers take a few dozen times a chunk's size, so a low cap makes chunks smaller.
        usual = min(chosen.chunk_size, max(cap // 56, _LEAST_CHUNK_SIZE))
        size = _checked("the chunk size", chunk_size, usual, 1, MAX_TEXT_SIZE)
        return Plan(chosen._replace(chunk_size=size), stage, cap, options, index_reads, verify)

    chosen = profiles.FAST if profile == "fast" else profiles.small()
    if forced:
        chosen = chosen._replace(forced=forced, keeps_alike_reads=False)
    packed = chosen._replace(holder=Pack2())
    if on_gpu:
        from dnafmt.writing.gpu_encoding import GpuStage

        return [plan(chosen._replace(holder=Stored()), partial(GpuStage, forced=forced))]
    sharing = codecs.by_name(for_bases) if for_bases else None
    if not isinstance(sharing, SharingCodec):
        return [plan(chosen, None)]
    plans = [plan(packed, sharing.stage)]
    if profile == "max" and not forced:
        from dnafmt.codecs.bases.repeats.repeat_stage import max_stage

        plans.append(plan(packed._replace(chunk_size=32 << 20, keeps_alike_reads=False), max_stage))
    return plans


def _codec_options(codec: Codec | None, given: Mapping[str, int]) -> dict[str, int]:
    known, title = (codec.options, codec.name) if codec else ({}, "the default codec")
    for name in given.keys() - known.keys():
        those = f"its options are {', '.join(known)}" if known else "it has none"
        raise OptionError(f"{title} has no option {name!r}; {those}")
    return {name: _checked(name, given.get(name), *bounds) for name, bounds in known.items()}


def _checked(what: str, value: int | None, default: int, lowest: int, highest: int) -> int:
    if value is None:
        return default
    if not isinstance(value, int) or not lowest <= value <= highest:
        raise OptionError(f"{what} must be an integer from {lowest} to {highest}, got {value!r}")
    return value
