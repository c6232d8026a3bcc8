"""The table of models."""

from typing import NamedTuple


class Model(NamedTuple):
    """A row of the table. An empty cell, which its strategy never reads, is 0."""

    strategy: str
    hash: str
    shortest: int
    depth: int
    nice: int
    lazy: int
    good: int
    far: int
    reach: int


ZLIB = [
    Model("fast", "A", 3, 4, 8, 4, 0, 0, 32505),  # 0: zlib 1
    Model("fast", "A", 3, 8, 16, 5, 0, 0, 32505),  # 1: zlib 2
    Model("fast", "A", 3, 32, 32, 6, 0, 0, 32505),  # 2: zlib 3
    Model("lazy", "A", 3, 16, 16, 4, 4, 4096, 32505),  # 3: zlib 4
    Model("lazy", "A", 3, 32, 32, 16, 8, 4096, 32505),  # 4: zlib 5
    Model("lazy", "A", 3, 128, 128, 16, 8, 4096, 32505),  # 5: zlib 6
    Model("lazy", "A", 3, 256, 128, 32, 8, 4096, 32505),  # 6: zlib 7
    Model("lazy", "A", 3, 1024, 258, 128, 32, 4096, 32505),  # 7: zlib 8
    Model("lazy", "A", 3, 4096, 258, 258, 32, 4096, 32505),  # 8: zlib 9
]
MODELS = [
    *ZLIB,
    *(model._replace(hash="B") for model in ZLIB),
    Model("weighing", "C", 4, 2, 32, 0, 0, 4096, 32767),  # 18: libdeflate 1
    Model("weighing", "D", 3, 6, 10, 0, 0, 4096, 32767),  # 19: libdeflate 2
    Model("weighing", "D", 3, 12, 14, 0, 0, 4096, 32767),  # 20: libdeflate 3
    Model("weighing", "D", 3, 16, 30, 0, 0, 4096, 32767),  # 21: libdeflate 4
    Model("weighing", "D", 3, 16, 30, 1, 0, 8192, 32767),  # 22: libdeflate 5
    Model("weighing", "D", 3, 35, 65, 1, 0, 8192, 32767),  # 23: libdeflate 6
    Model("weighing", "D", 3, 100, 130, 1, 0, 8192, 32767),  # 24: libdeflate 7
    Model("weighing", "D", 3, 300, 258, 2, 0, 8192, 32767),  # 25: libdeflate 8
    Model("weighing", "D", 3, 600, 258, 2, 0, 8192, 32767),  # 26: libdeflate 9
    Model("fast", "E", 4, 1, 258, 0, 0, 0, 32506),  # 27: zlib-ng 1
    Model("fast", "E", 4, 4, 8, 4, 1, 0, 32505),  # 28: zlib-ng 2
    Model("medium", "E", 0, 6, 16, 0, 96, 0, 32505),  # 29: zlib-ng 3
    Model("medium", "E", 0, 24, 32, 0, 192, 0, 32505),  # 30: zlib-ng 4
    Model("medium", "E", 0, 32, 32, 1, 256, 0, 32505),  # 31: zlib-ng 5
    Model("medium", "E", 0, 128, 128, 1, 256, 0, 32505),  # 32: zlib-ng 6
    Model("lazy", "E", 4, 256, 128, 32, 8, 32768, 32505),  # 33: zlib-ng 7
    Model("lazy", "E", 4, 1024, 258, 128, 32, 32768, 32505),  # 34: zlib-ng 8
    Model("lazy", "A", 3, 4096, 258, 258, 258, 32768, 32505),  # 35: zlib-ng 9
    Model("pairs", "F", 0, 0, 0, 0, 0, 0, 0),  # 36: ISA-L 1
    Model("pairs", "G", 0, 0, 0, 0, 0, 0, 0),  # 37: ISA-L 2
    Model("repeats", "", 0, 0, 0, 2, 30, 0, 0),  # 38: pgzip from 2022
    Model("repeats", "", 0, 0, 0, 0, 30, 0, 0),  # 39: pgzip of 2021
    Model("repeats", "", 0, 0, 0, 0, 0, 0, 0),  # 40: pgzip until 2021
    Model("weighing", "D", 3, 2, 8, 0, 1, 32768, 32767),  # 41: libdeflate 1, until version 1.8
    Model("weighing", "D", 3, 6, 10, 0, 1, 32768, 32767),  # 42: libdeflate 2, until version 1.8
    Model("weighing", "D", 3, 12, 14, 0, 1, 32768, 32767),  # 43: libdeflate 3, until version 1.8
    Model("weighing", "D", 3, 24, 24, 0, 1, 32768, 32767),  # 44: libdeflate 4, until version 1.8
    Model("weighing", "D", 3, 20, 30, 1, 1, 32768, 32767),  # 45: libdeflate 5, until version 1.8
    Model("weighing", "D", 3, 40, 65, 1, 1, 32768, 32767),  # 46: libdeflate 6, until version 1.8
    Model("weighing", "D", 3, 100, 130, 1, 1, 32768, 32767),  # 47: libdeflate 7, until version 1.8
]
