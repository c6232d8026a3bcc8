"""hatchling, except that an editable install, which compiles nothing, fetches no compiler."""

from typing import Any

from hatchling import build
from hatchling.builders.constants import EDITABLES_REQUIREMENT


def get_requires_for_build_editable(config_settings: dict[str, Any] | None = None) -> list[str]:
    return [EDITABLES_REQUIREMENT]


def __getattr__(name: str) -> Any:
    return getattr(build, name)
