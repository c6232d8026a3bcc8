"""Write the conformance vectors that are missing. One that exists is never changed.

A module has `valid()`, which gives each vector's name, archive and text. It may have `large()`,
which is alike, and the functions of `DERIVED`, which make names and files from the valid archives.
"""

import hashlib
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tools.vectors.samples import FOLDER

DERIVED = {
    "invalid": "invalid/{}.dnx",
    "files": "valid/{}.files",
    "invalid_originals": "invalid-originals/{}.dnx",
    "invalid_for_writers": "invalid-for-writers/{}.dnx",
    "records": "records/{}.jsonl",
}


def write(module: ModuleType) -> None:
    def put(name: str, data: bytes) -> None:
        path = FOLDER / name
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
            print(f"wrote {name}")

    for name, archive, text in module.valid():
        put(f"valid/{name}.dnx", archive)
        put(f"valid/{name}.txt", text)
    for name, archive, text in getattr(module, "large", tuple)():
        put(f"large/{name}.dnx", archive)
        put(f"large/{name}.sha256", f"{hashlib.sha256(text).hexdigest()}\n".encode())
    archives = {path.stem: path.read_bytes() for path in FOLDER.glob("valid/*.dnx")}
    for function, path in DERIVED.items():
        if hasattr(module, function):
            for name, data in getattr(module, function)(archives):
                put(path.format(name), data)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(p.stem for p in Path(__file__).parent.glob("[!_]*.py")):
        if hasattr(module := import_module(f"tools.vectors.{name}"), "valid"):
            write(module)
