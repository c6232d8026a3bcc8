"""Check the options for writing an archive, and turn them into a profile and a stage."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from dnafmt import codecs
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.general.stored import Stored
from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.errors import OptionError
from dnafmt.execution.backends import uses_gpu
from dnafmt.execution.workers import Workers
from dnafmt.tracks import profiles
from dnafmt.tracks.profiles import Profile
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.recoder import Direct, Stage

PROFILES = ("fast", "small", "max")
DEFAULT_MEMORY, _LEAST_CHUNK_SIZE = 2 * 10**9, 1 << 18

# Each codec's options: the default, the lowest and the highest.
_CODEC_OPTIONS = {"comrad": {"L": (20, 4, 28), "F": (2, 2, 1 << 20)}}

MakeStage = Callable[[Assembler, Workers], Stage[Any]]


class Plan(NamedTuple):
    profile: Profile
    stage: MakeStage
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
    options = _codec_options(codec, codec_options or {})
    cap = _checked("the memory cap", memory, DEFAULT_MEMORY, 1, 1 << 62)
    for_bases = codec or (None if profile == "fast" else "repeats")
    on_gpu = uses_gpu(backend, for_bases)

    def plan(chosen: Profile, stage: MakeStage) -> Plan:
        # Buffers take a few dozen times a chunk's size, so a low cap makes chunks smaller.
        usual = min(chosen.chunk_size, max(cap // 56, _LEAST_CHUNK_SIZE))
        size = _checked("the chunk size", chunk_size, usual, 1, MAX_TEXT_SIZE)
        return Plan(chosen._replace(chunk_size=size), stage, index_reads, verify)

    chosen = profiles.FAST if profile == "fast" else profiles.small()
    if forced:
        chosen = chosen._replace(forced=forced, keeps_alike_reads=False)
    packed = chosen._replace(holder=Pack2())
    if on_gpu:
        from dnafmt.writing.gpu_encoding import GpuStage

        return [plan(chosen._replace(holder=Stored()), partial(GpuStage, profile=chosen))]
    if codec == "comrad":
        from dnafmt.codecs.published.comrad.grammar_stage import ComradStage

        return [
            plan(packed, partial(ComradStage, memory=cap, length=options["L"], least=options["F"]))
        ]
    if for_bases == "repeats":
        from dnafmt.codecs.bases.repeats.repeat_stage import max_stage, small_stage

        plans = [plan(packed, small_stage(cap))]
        if profile == "max" and not forced:
            mixed = packed._replace(chunk_size=32 << 20, keeps_alike_reads=False)
            plans.append(plan(mixed, max_stage(cap)))
        return plans
    return [plan(chosen, Direct)]


def _codec_options(codec: str | None, given: Mapping[str, int]) -> dict[str, int]:
    known = _CODEC_OPTIONS.get(codec or "", {})
    for name in given.keys() - known.keys():
        those = f"its options are {', '.join(known)}" if known else "it has none"
        raise OptionError(f"{codec or 'the default codec'} has no option {name!r}; {those}")
    return {name: _checked(name, given.get(name), *bounds) for name, bounds in known.items()}


def _checked(what: str, value: int | None, default: int, lowest: int, highest: int) -> int:
    if value is None:
        return default
    if not isinstance(value, int) or not lowest <= value <= highest:
        raise OptionError(f"{what} must be an integer from {lowest} to {highest}, got {value!r}")
    return value
