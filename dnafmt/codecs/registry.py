"""The codecs' IDs and names. A codec's module is imported when it is first asked for."""

import functools
from importlib import import_module
from typing import Any

from dnafmt.codecs.protocol import Codec, SharingCodec
from dnafmt.codecs.stage import Stage, StageContext
from dnafmt.errors import DamagedError, OptionError, UnsupportedError

# Each ID's name, and its class within `dnafmt.codecs`. An ID is never reused.
_CODECS = {
    0: ("stored", "general.stored:Stored"),
    1: ("zstd", "general.zstd:Zstd"),
    2: ("lzma", "general.lzma:Lzma"),
    3: ("pack2", "bases.pack2:Pack2"),
    4: ("gencodex", "legacy.gencodex:Gencodex"),
    5: ("hash5", "legacy.hash5:Hash5"),
    6: ("bitred", "legacy.bitred:Bitred"),
    7: ("bind", "legacy.bind:Bind"),
    8: ("comrad", "legacy.comrad.comrad_codec:Comrad"),
    9: ("repeats", "bases.repeats.repeats_codec:Repeats"),
    10: ("order4", "bases.order4:Order4"),
    11: ("mix", "legacy.mix.mix_codec:Mix"),
    12: ("fields", "general.fields:FieldsCodec"),
    13: ("quality", "legacy.quality:Quality"),
    14: ("markov", "bases.markov:Markov"),
    15: ("paths", "bases.paths.paths_codec:Paths"),
    16: ("blend", "bases.blend.blend_codec:Blend"),
    17: ("names", "reads.names.names_codec:Names"),
    18: ("qtree", "reads.qtree.qtree_codec:Qtree"),
    19: ("qmix", "reads.qmix.qmix_codec:Qmix"),
    22: ("placed", "reads.placed.placed_codec:Placed"),
    23: ("alike", "reads.alike:Alike"),
    24: ("mated", "reads.mated.mated_codec:Mated"),
    25: ("interleaved", "reads.interleaved:Interleaved"),
    26: ("rapid", "bases.repeats.rapid:Rapid"),
    27: ("kmers", "reads.kmers.kmers_codec:Kmers"),
    28: ("tags", "reads.names.names_codec:Tags"),
    29: ("long", "reads.long.long_codec:Long"),
    30: ("qlong", "reads.qtree.qtree_codec:Qlong"),
    31: ("bamtags", "reads.bamtags.bamtags_codec:BamTags"),
    32: ("qtile", "reads.qtree.qtree_codec:Qtile"),
}
# The stages that write the sharing codecs. `placed`'s also writes `mated` and `long`, and
# `paths`'s `rapid`.
STAGES = {
    "comrad": "legacy.comrad.grammar_stage:GrammarStage",
    "repeats": "legacy.repeat_stage:RepeatStage",
    "paths": "bases.paths.path_stage:PathStage",
    "placed": "reads.placed.read_stage:ReadStage",
}
_NOT_FOR_BASES = ("stored", "fields", "quality")  # they would work, but never well
LAST_OF_VERSION_1, _LAST_OF_VERSION_2 = 13, 26
IDS = {name: codec_id for codec_id, (name, _) in _CODECS.items()}


def selectable_names() -> list[str]:
    """The names that `codec=` accepts. Later codecs are chosen only by the profiles."""
    return [name for name in IDS if IDS[name] <= LAST_OF_VERSION_1 and name not in _NOT_FOR_BASES]


def name_of(codec_id: int) -> str:
    return _CODECS[codec_id][0] if codec_id in _CODECS else f"unknown ({codec_id})"


def version_of(codec_id: int) -> int:
    """The oldest format version that has this codec."""
    return 1 + (codec_id > LAST_OF_VERSION_1) + (codec_id > _LAST_OF_VERSION_2)


def check_in_version(codec_id: int, version: int) -> None:
    """Refuse a codec that came after the archive's version. `by_id` refuses unknown ones."""
    if codec_id in _CODECS and version < version_of(codec_id):
        name = name_of(codec_id)
        raise DamagedError(f"it states format version {version}, which has no codec {name}")


@functools.cache
def by_id(codec_id: int) -> Codec:
    if codec_id not in _CODECS:
        raise UnsupportedError(f"codec ID {codec_id} is unknown; upgrade dnafmt")
    codec: Codec = _class_at(_CODECS[codec_id][1])()
    return codec


def by_name(name: str) -> Codec:
    if name not in selectable_names():
        raise OptionError(f"unknown codec {name!r}; choose from {', '.join(selectable_names())}")
    return by_id(IDS[name])


def sharing_codec(codec_id: int) -> SharingCodec | None:
    """The codec with this ID, if its payloads point into shared data."""
    codec = by_id(codec_id)
    return codec if isinstance(codec, SharingCodec) else None


def make_stage(name: str, context: StageContext) -> Stage:
    """A new stage, which writes the payloads and the shared data of the codec of this name."""
    stage: Stage = _class_at(STAGES[name])(context)
    return stage


def for_bases(codec: Codec) -> Codec:
    """`codec` as it is used on the bases track, where one for any bytes sees them packed."""
    from dnafmt.codecs.bases.pack2 import Packed

    return Packed(codec) if codec.takes_any_bytes else codec


def _class_at(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(f"dnafmt.codecs.{module}"), name)
