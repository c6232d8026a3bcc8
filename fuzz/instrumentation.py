"""Which modules report their coverage to the fuzzer."""

import re
from contextlib import AbstractContextManager, suppress
from importlib import import_module
from pathlib import Path

import atheris

_ROOT = Path(__file__).parents[1]
_KERNEL = re.compile(r"^@(kernel|helper)\b", re.MULTILINE)
_NEVER_FUZZED = "dnafmt.native", "dnafmt.execution", "dnafmt.storage.remote"


def instrumenting(*, is_blind: bool) -> AbstractContextManager[object]:
    """dnafmt imports most modules on first use, so this must last as long as the fuzzing does."""
    # numba cannot compile instrumented bytecode, so kernels give the fuzzer no coverage.
    kernels = [name for name, path in _modules().items() if _KERNEL.search(path.read_text())]
    included = ["fuzz"] if is_blind else ["dnafmt", "tarfile", "zipfile"]  # libFuzzer needs some
    hook: AbstractContextManager[object] = atheris.instrument_imports(
        included, exclude=[*_NEVER_FUZZED, *kernels]
    )
    return hook


def import_everything() -> None:
    for name in _modules():
        if not name.startswith(_NEVER_FUZZED) and not name.endswith("__main__"):
            with suppress(ImportError, OSError):  # of an extra, or of its library
                import_module(name)


def _modules() -> dict[str, Path]:
    return {
        ".".join(path.relative_to(_ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in sorted(_ROOT.glob("dnafmt/**/*.py"))
    }
