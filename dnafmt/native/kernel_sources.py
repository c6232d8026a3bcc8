"""Find the source files that a module's machine code depends on."""

import functools
import os
import re
import sys

_IMPORT = re.compile(r"\nfrom ([\w.]+) import (\([^)]*|.*)")


def sources_of(module: str) -> list[str]:
    """The paths of the compiler, of `module`, and of what it imports from its package, in turn."""
    path = str(sys.modules[module].__file__)
    depth = module.count(".") + 1 + path.endswith("__init__.py")
    root, package = os.path.normpath(os.path.join(path, *[os.pardir] * depth)), module.split(".")[0]
    sources, unread = set(), [path]
    while unread:
        if (path := unread.pop()) not in sources:
            sources.add(path)
            unread += _imported_by(path, root, package)
    for folder, _, names in os.walk(os.path.dirname(__file__)):
        sources.update(os.path.join(folder, name) for name in names if name.endswith(".py"))
    return sorted(sources)


@functools.cache
def _imported_by(path: str, root: str, package: str) -> list[str]:
    """The files of `package` that a source imports at its top level."""
    with open(path, encoding="utf-8") as file:
        source = file.read()
    imports = []
    for module, names in _IMPORT.findall(source):
        if module.partition(".")[0] == package:
            place = os.path.join(root, *module.split("."))
            if not os.path.isdir(place):
                imports.append(f"{place}.py")
                continue
            # Each is a module, or one of the package's own names.
            for name in re.findall(r"(\w+)(?: as \w+)?", names):
                inner = os.path.join(place, f"{name}.py")
                imports.append(
                    inner if os.path.exists(inner) else os.path.join(place, "__init__.py")
                )
    return imports
