"""Write the conformance vectors that are missing. One that exists is never changed.

A module has `valid()`, which gives each vector's name, archive and text, and `invalid(archives)`,
which gives a name and an archive from the valid ones. It may have `large()`, like `valid()`, and
`invalid_for_writers(archives)`, like `invalid`.
"""

import hashlib
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tools.vectors.samples import FOLDER


def write(module: ModuleType) -> None:
    def put(name: str, data: bytes) -> None:
        path = FOLDER / name
        if not path.exists():
            path.write_bytes(data)
            print(f"wrote {name}")

    for name, archive, text in module.valid():
        put(f"valid/{name}.dnx", archive)
        put(f"valid/{name}.txt", text)
    for name, archive, text in getattr(module, "large", tuple)():
        put(f"large/{name}.dnx", archive)
        put(f"large/{name}.sha256", f"{hashlib.sha256(text).hexdigest()}\n".encode())
    archives = {path.stem: path.read_bytes() for path in FOLDER.glob("valid/*.dnx")}
    for name, archive in module.invalid(archives):
        put(f"invalid/{name}.dnx", archive)
    if hasattr(module, "invalid_for_writers"):
        for name, archive in module.invalid_for_writers(archives):
            put(f"invalid-for-writers/{name}.dnx", archive)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(p.stem for p in Path(__file__).parent.glob("[!_]*.py")):
        if hasattr(module := import_module(f"tools.vectors.{name}"), "valid"):
            write(module)
