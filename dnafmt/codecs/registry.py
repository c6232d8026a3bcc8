"""The codecs' IDs and names. A codec's module is imported when it is first asked for."""

import functools
from importlib import import_module

from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError, OptionError, UnsupportedError

# Each ID's module, which is named as the codec and its class are. An ID is never reused.
_CODECS = {
    0: "general.stored",
    1: "general.zstd",
    2: "general.lzma",
    3: "bases.pack2",
    4: "published.gencodex",
    5: "published.hash5",
    6: "published.bitred",
    7: "published.bind",
    8: "published.comrad.comrad_codec",
    9: "bases.repeats.repeats_codec",
    10: "bases.order4",
    11: "bases.mix.mix_codec",
    12: "general.fields",
    13: "general.quality",
    14: "bases.markov",
    15: "bases.paths.paths_codec",
    16: "bases.blend.blend_codec",
    17: "reads.names.names_codec",
    18: "reads.qualities.qtree.qtree_codec",
    19: "reads.qualities.qmix.qmix_codec",
    22: "reads.placed.placed_codec",
    23: "reads.alike",
    24: "reads.mated.mated_codec",
    25: "reads.interleaved",
    26: "bases.repeats.rapid",
}
_NOT_FOR_BASES = ("stored", "fields", "quality")  # they would work, but never well
LAST_OF_VERSION_1 = 13
_NAMES = {key: path.rpartition(".")[2].removesuffix("_codec") for key, path in _CODECS.items()}
IDS = {name: codec_id for codec_id, name in _NAMES.items()}


def selectable_names() -> list[str]:
    """What `codec=` accepts. Later codecs are parts of the profiles, which choose them."""
    return [name for name in IDS if IDS[name] <= LAST_OF_VERSION_1 and name not in _NOT_FOR_BASES]


def name_of(codec_id: int) -> str:
    return _NAMES.get(codec_id, f"unknown ({codec_id})")


def check_in_version(codec_id: int, version: int) -> None:
    """Refuse a codec that came after the archive's version. `by_id` refuses unknown ones."""
    if version == 1 and codec_id > LAST_OF_VERSION_1 and codec_id in _CODECS:
        raise DamagedError(f"it states format version 1, which has no codec {name_of(codec_id)}")


@functools.cache
def by_id(codec_id: int) -> Codec:
    if codec_id not in _CODECS:
        raise UnsupportedError(f"codec ID {codec_id} is unknown; upgrade dnafmt")
    module = import_module(f"dnafmt.codecs.{_CODECS[codec_id]}")
    codec: Codec = getattr(module, _NAMES[codec_id].capitalize())()
    return codec


def by_name(name: str) -> Codec:
    if name not in selectable_names():
        raise OptionError(f"unknown codec {name!r}; choose from {', '.join(selectable_names())}")
    return by_id(IDS[name])


def for_bases(codec: Codec) -> Codec:
    """`codec` as it is used on the bases track, where one for any bytes sees them packed."""
    from dnafmt.codecs.bases.pack2 import Packed

    return Packed(codec) if codec.takes_any_bytes else codec
