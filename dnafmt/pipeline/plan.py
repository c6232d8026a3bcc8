"""Check the options for writing an archive, and turn them into its profile and its stage."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from dnafmt import codecs
from dnafmt.codecs.pack2 import Pack2
from dnafmt.codecs.stored import Stored
from dnafmt.container.chunk import MAX_TEXT_SIZE
from dnafmt.errors import OptionError
from dnafmt.pipeline.assembler import Assembler
from dnafmt.pipeline.backends import uses_gpu
from dnafmt.pipeline.stage import Direct, Stage
from dnafmt.pipeline.workers import Workers
from dnafmt.tracks.profiles import PROFILES, Profile

DEFAULT_MEMORY = 2 * 10**9

# Each codec's options: the default, the lowest and the highest.
_CODEC_OPTIONS = {"comrad": {"L": (20, 4, 28), "F": (2, 2, 1 << 20)}}


class Plan(NamedTuple):
    profile: Profile
    chunk_size: int
    stage: Callable[[Assembler, Workers], Stage[Any]]


def make_plan(
    profile: str = "fast",
    codec: str | None = None,
    *,
    codec_options: Mapping[str, int] | None = None,
    backend: str = "cpu",
    chunk_size: int | None = None,
    memory: int | None = None,
) -> Plan:
    if profile not in PROFILES:
        raise OptionError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
    chosen = PROFILES[profile](None if codec is None else codecs.by_name(codec))
    options = _codec_options(codec, codec_options or {})
    chunk_size = _checked("the chunk size", chunk_size, chosen.chunk_size, 1, MAX_TEXT_SIZE)
    cap = _checked("the memory cap", memory, DEFAULT_MEMORY, 1, 1 << 62)

    if uses_gpu(backend, codec):
        from dnafmt.pipeline.gpu import GpuStage

        return Plan(chosen.holding_bases(Stored()), chunk_size, partial(GpuStage, profile=chosen))
    if codec == "comrad":
        from dnafmt.pipeline.comrad import ComradStage

        stage = partial(ComradStage, memory=cap, length=options["L"], least=options["F"])
        return Plan(chosen.holding_bases(Pack2()), chunk_size, stage)
    return Plan(chosen, chunk_size, Direct)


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
