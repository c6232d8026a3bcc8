"""Archives as bytes."""

import io
from pathlib import Path
from typing import Any

import dnafmt

VALID = Path(__file__).parents[1] / "spec" / "vectors" / "valid"
VECTORS = sorted(VALID.glob("*.dnx"))


class Pipe(io.BytesIO):
    def seekable(self) -> bool:
        return False


def compress(text: bytes, **options: Any) -> bytes:
    dnafmt.compress(io.BytesIO(text), out := io.BytesIO(), threads=1, raw=True, **options)
    return out.getvalue()


def decompress(archive: bytes, file: type[io.BytesIO] = io.BytesIO, **options: Any) -> bytes:
    dnafmt.decompress(file(archive), out := io.BytesIO(), 1, **options)
    return out.getvalue()


def text_of(vector: str) -> bytes:
    return (VALID / f"{vector}.txt").read_bytes()
