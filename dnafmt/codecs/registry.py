"""The codecs' IDs and names. A codec's module is imported when it is first asked for."""

import functools
from importlib import import_module

from dnafmt.codecs.protocol import Codec
from dnafmt.errors import OptionError, UnsupportedError

# ID: (name, class). The class lives in the module of that name. An ID is never reused.
_CODECS = {
    0: ("stored", "Stored"),
    1: ("zstd", "Zstd"),
    2: ("lzma", "Lzma"),
    3: ("pack2", "Pack2"),
    4: ("gencodex", "Gencodex"),
    5: ("hash5", "Hash5"),
    6: ("bitred", "Bitred"),
    7: ("bind", "Bind"),
    8: ("comrad", "Comrad"),
    9: ("repeats", "Repeats"),
    10: ("order4", "Order4"),
    11: ("mix", "Mix"),
    12: ("fields", "Fields"),
    13: ("quality", "Quality"),
}
_NOT_FOR_BASES = ("stored", "fields", "quality")  # they would work, but never well
IDS = {name: codec_id for codec_id, (name, _) in _CODECS.items()}


def selectable_names() -> list[str]:
    """What `codec=` accepts."""
    return [name for name in IDS if name not in _NOT_FOR_BASES]


def name_of(codec_id: int) -> str:
    return _CODECS[codec_id][0] if codec_id in _CODECS else f"unknown ({codec_id})"


@functools.cache
def by_id(codec_id: int) -> Codec:
    if codec_id not in _CODECS:
        raise UnsupportedError(f"codec ID {codec_id} is unknown; upgrade dnafmt")
    name, class_name = _CODECS[codec_id]
    codec: Codec = getattr(import_module(f"dnafmt.codecs.{name}"), class_name)()
    return codec


def by_name(name: str) -> Codec:
    if name not in selectable_names():
        raise OptionError(f"unknown codec {name!r}; choose from {', '.join(selectable_names())}")
    return by_id(IDS[name])


def for_bases(codec: Codec) -> Codec:
    """`codec` as it is used on the bases track, where one for any bytes sees them packed."""
    from dnafmt.codecs.pack2 import Packed

    return Packed(codec) if codec.takes_any_bytes else codec
