"""The models that a recipe can name: each writer's strategy and settings at each level."""

from collections.abc import Callable
from typing import NamedTuple

from dnafmt.codecs.deflate.models.chains import (
    LIBDEFLATE_15,
    LIBDEFLATE_16,
    ZLIB_15,
    ZLIB_16,
    ZLIB_NG,
)
from dnafmt.codecs.deflate.models.isal import follow_isal
from dnafmt.codecs.deflate.models.libdeflate import follow_libdeflate
from dnafmt.codecs.deflate.models.pgzip import DICTIONARY_SIZE, follow_pgzip
from dnafmt.codecs.deflate.models.zlib import follow_fast, follow_lazy
from dnafmt.codecs.deflate.models.zlib_ng import follow_medium
from dnafmt.codecs.deflate.tokens import WINDOW

_ZLIB_REACH = WINDOW - 263


class WriterModel(NamedTuple):
    """The specification says what each setting means to each strategy."""

    name: str
    follow: Callable[..., tuple[int, int]]
    hash: int
    shortest: int = 4
    depth: int = 1
    nice: int = 258
    lazy: int = 0
    good: int = 0
    far: int = WINDOW
    reach: int = _ZLIB_REACH

    @property
    def settings(self) -> tuple[int, ...]:
        return self[2:]

    @property
    def is_rehearsed(self) -> bool:
        """Whether its tables depend much on the tokens so far, and not on the text alone."""
        return self.follow in (follow_fast, follow_isal)

    @property
    def dictionary_size(self) -> int:
        """The history that this writer has after a flush."""
        return DICTIONARY_SIZE if self.follow is follow_pgzip else WINDOW


def _zlib(name: str, kind: int) -> list[WriterModel]:
    return [
        WriterModel(f"{name} 1", follow_fast, kind, 3, 4, 8, 4),
        WriterModel(f"{name} 2", follow_fast, kind, 3, 8, 16, 5),
        WriterModel(f"{name} 3", follow_fast, kind, 3, 32, 32, 6),
        WriterModel(f"{name} 4", follow_lazy, kind, 3, 16, 16, 4, 4, 4096),
        WriterModel(f"{name} 5", follow_lazy, kind, 3, 32, 32, 16, 8, 4096),
        WriterModel(f"{name} 6", follow_lazy, kind, 3, 128, 128, 16, 8, 4096),
        WriterModel(f"{name} 7", follow_lazy, kind, 3, 256, 128, 32, 8, 4096),
        WriterModel(f"{name} 8", follow_lazy, kind, 3, 1024, 258, 128, 32, 4096),
        WriterModel(f"{name} 9", follow_lazy, kind, 3, 4096, 258, 258, 32, 4096),
    ]


def _libdeflate(level: int, depth: int, nice: int, looks: int) -> WriterModel:
    kind, shortest = (LIBDEFLATE_15, 4) if level == 1 else (LIBDEFLATE_16, 3)
    settings = kind, shortest, depth, nice, looks, 0, 8192 if looks else 4096, WINDOW - 1
    return WriterModel(f"libdeflate {level}", follow_libdeflate, *settings)


def _old_libdeflate(level: int, depth: int, nice: int, looks: int) -> WriterModel:
    settings = LIBDEFLATE_16, 3, depth, nice, looks, 1, WINDOW, WINDOW - 1
    return WriterModel(f"libdeflate {level}, until version 1.8", follow_libdeflate, *settings)


# A model's number is its place here, so new ones go at the end.
MODELS = (
    *_zlib("zlib", ZLIB_15),
    *_zlib("zlib with more memory", ZLIB_16),
    _libdeflate(1, 2, 32, 0),
    _libdeflate(2, 6, 10, 0),
    _libdeflate(3, 12, 14, 0),
    _libdeflate(4, 16, 30, 0),
    _libdeflate(5, 16, 30, 1),
    _libdeflate(6, 35, 65, 1),
    _libdeflate(7, 100, 130, 1),
    _libdeflate(8, 300, 258, 2),
    _libdeflate(9, 600, 258, 2),
    WriterModel("zlib-ng 1", follow_fast, ZLIB_NG, reach=_ZLIB_REACH + 1),
    WriterModel("zlib-ng 2", follow_fast, ZLIB_NG, 4, 4, 8, 4, 1),
    WriterModel("zlib-ng 3", follow_medium, ZLIB_NG, 4, 6, 16, 0, 96),
    WriterModel("zlib-ng 4", follow_medium, ZLIB_NG, 4, 24, 32, 0, 192),
    WriterModel("zlib-ng 5", follow_medium, ZLIB_NG, 4, 32, 32, 1, 256),
    WriterModel("zlib-ng 6", follow_medium, ZLIB_NG, 4, 128, 128, 1, 256),
    WriterModel("zlib-ng 7", follow_lazy, ZLIB_NG, 4, 256, 128, 32, 8),
    WriterModel("zlib-ng 8", follow_lazy, ZLIB_NG, 4, 1024, 258, 128, 32),
    WriterModel("zlib-ng 9", follow_lazy, ZLIB_15, 3, 4096, 258, 258, 258),
    WriterModel("ISA-L 1", follow_isal, 13),
    WriterModel("ISA-L 2", follow_isal, 15),
    WriterModel("pgzip from 2022", follow_pgzip, 0, lazy=2, good=30),
    WriterModel("pgzip of 2021", follow_pgzip, 0, good=30),
    WriterModel("pgzip until 2021", follow_pgzip, 0),
    _old_libdeflate(1, 2, 8, 0),
    _old_libdeflate(2, 6, 10, 0),
    _old_libdeflate(3, 12, 14, 0),
    _old_libdeflate(4, 24, 24, 0),
    _old_libdeflate(5, 20, 30, 1),
    _old_libdeflate(6, 40, 65, 1),
    _old_libdeflate(7, 100, 130, 1),
)
