"""Register ".dnx" as an fsspec compression.

fsspec has no entry point for compressions, and importing it would double dnafmt's start-up. So if
it is not loaded yet, registration waits until it is.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_REGISTRY = "fsspec.compression"


def install() -> None:
    if _REGISTRY in sys.modules:
        _register(sys.modules[_REGISTRY])
    else:
        sys.meta_path.insert(0, _Waiter())


def _register(registry: ModuleType) -> None:
    registry.register_compression("dnx", _open_for_fsspec, "dnx", force=True)


def _open_for_fsspec(file: Any, mode: str = "rb", **options: Any) -> Any:
    from dnafmt.api.files import open as open_archive

    return open_archive(file, mode, **options)


class _Waiter:
    """An import finder that finds nothing of its own: it only acts after the registry loads."""

    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        if name != _REGISTRY:
            return None
        # A new list: another thread's import may be going through the old one.
        sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
        spec = find_spec(name)
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == _REGISTRY:  # some loaders serve many modules
                    _register(module)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec
