"""Check the options for writing an archive, and turn them into a profile and a stage."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from dnafmt.codecs import registry
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.protocol import Codec, SharingCodec
from dnafmt.codecs.stage import MakeStage
from dnafmt.container.chunk_head import MAX_TEXT_SIZE
from dnafmt.errors import OptionError
from dnafmt.execution.backends import Backend, Work
from dnafmt.execution.system_limits import threads_within_address_space
from dnafmt.parity import MOST_PERCENT
from dnafmt.tracks import profiles
from dnafmt.tracks.profiles import Profile
from dnafmt.writing import PROFILES
from dnafmt.writing.budget import (
    chunk_size_for_reads,
    memory_of_a_thread,
    share_for_recipes,
    share_out,
    share_with_gpu,
    to_set_aside,
)


class Settings(NamedTuple):
    """How text is to be encoded."""

    profile: Profile
    stage: MakeStage | None  # with none, each chunk stands alone
    memory: int
    options: Mapping[str, int]
    most_threads: int | None
    index_reads: bool
    verify: bool
    parity: int | None = None  # a percentage; with None, an append keeps what the archive has
    cap: int | None = None  # on memory, if the user has set one
    piece_size: int = 0  # of the text of a .gz file that is kept exactly


class Layout(NamedTuple):
    """How frames are laid down, and what goes with them."""

    version: int
    has_bundles: bool  # whether small chunks are compressed together, which needs version 2
    index_reads: bool
    parity: int  # a percentage

    @classmethod
    def of(cls, settings: Settings) -> "Layout":
        """The layout of a new archive."""
        version = settings.profile.version
        return cls(version, version > 1, settings.index_reads, settings.parity or 0)

    def with_families(self) -> "Layout":
        """The layout for when members of a pool are encoded again, as a family."""
        return self._replace(version=2, has_bundles=True)


def make_settings(
    profile: str = "fast",
    codec: str | None = None,
    *,
    codec_options: Mapping[str, int] | None = None,
    backend: str = "cpu",
    chunk_size: int | None = None,
    memory: int | None = None,
    index_reads: bool = False,
    verify: bool = False,
    exact: bool = False,
    parity: int | None = None,
    has_remote_workers: bool = False,
    member_count: int = 0,
    for_reading: int = 0,
) -> Settings:
    """`member_count`, if it is known, and the bytes `for_reading` come out of `memory` first."""
    if profile not in PROFILES:
        raise OptionError(f"unknown profile {profile!r}; choose from {', '.join(PROFILES)}")
    forced = None if codec is None else registry.by_name(codec)
    options = _codec_options(forced, codec_options or {})
    cap = None if memory is None else _checked("the memory cap", memory, 0, 1, 1 << 62)
    size = (
        None if chunk_size is None else _checked("the chunk size", chunk_size, 0, 1, MAX_TEXT_SIZE)
    )
    if percent := _checked("the parity, in percent,", parity, 0, 0, MOST_PERCENT):
        from dnafmt.parity.reed_solomon import require_library

        require_library(percent)
    chosen, stage = _choose(profile, forced)
    reserved = to_set_aside(member_count, for_reading, cap, chosen)
    piece_size, for_recipes, recipe_threads = share_for_recipes(cap) if exact else (0, 0, None)
    coder = forced.name if forced else "pack2" if profile == "fast" else "placed"
    if Backend(backend, has_remote_workers=has_remote_workers).uses_gpu(Work(coder, "encode")):
        from dnafmt.writing.gpu_encoding import GpuStage, LeftInPlace

        chosen, stage = chosen._replace(holder=LeftInPlace()), partial(GpuStage, forced=forced)
        size, for_stage, threads = share_with_gpu(cap, chosen, size)
    else:
        size, for_stage, threads = share_out(
            cap, chosen, size, has_stage=bool(stage), reserved=reserved + for_recipes
        )
    threads = min(filter(None, (threads, recipe_threads)), default=None)
    if not has_remote_workers:
        most = threads_within_address_space(memory_of_a_thread(chosen, size))
        threads = min(filter(None, (threads, most)), default=None)
    elif cap is None:
        threads = None  # the system's limits are not those of workers elsewhere
    if stage and chosen.version > 1 and chunk_size is None:
        chosen = chosen._replace(read_chunk_size=chunk_size_for_reads(size))
    chosen = chosen._replace(chunk_size=size)
    if stage and chosen.version > 1:
        from dnafmt.codecs.bases.paths.family_chooser import FamilyChooser

        stage = partial(FamilyChooser, stage)
    verify |= exact  # its check of the recipes begins from the text
    given = index_reads, verify, parity, cap
    return Settings(chosen, stage, for_stage, options, threads, *given, piece_size)


def _choose(profile: str, forced: Codec | None) -> tuple[Profile, MakeStage | None]:
    chosen, for_bases = profiles.FAST if profile == "fast" else profiles.small(), forced
    if forced:
        chosen = chosen._replace(forced=forced)
    elif profile != "fast":
        chosen = profiles.with_read_models(chosen, is_max=profile == "max")._replace(version=2)
        for_bases = registry.by_id(registry.IDS["placed"])
    if not isinstance(for_bases, SharingCodec):
        return chosen, None
    chosen = chosen._replace(holder=Pack2())
    if profile == "max" and not forced:
        from dnafmt.codecs.bases.blend.blend_codec import Blend
        from dnafmt.codecs.reads.placed.read_stage import ReadStage

        return chosen._replace(for_alike_reads=Blend()), partial(ReadStage, strong=Blend())
    return chosen, partial(registry.make_stage, for_bases.name)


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
