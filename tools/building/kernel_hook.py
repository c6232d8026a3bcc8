"""The build hook that puts machine code for the kernels into a wheel."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging import tags

_MACHINE_CODE = "dnafmt/native/machine_code"


class KernelHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # its sources are about to change; see `make kernels`
            return
        # In the source tree the code serves the next build, and the checkout's own tests.
        folder = Path(self.root, _MACHINE_CODE)
        if not os.access(folder if folder.exists() else folder.parent, os.W_OK):
            self._scratch = TemporaryDirectory()  # removed when the build's process ends
            folder = Path(self._scratch.name)
        command = [sys.executable, "-m", "dnafmt.native.prebuilding", str(folder)]
        # The root goes first even under PYTHONSAFEPATH, or an installed dnafmt might be compiled.
        path = os.pathsep.join([self.root, *filter(None, [os.environ.get("PYTHONPATH")])])
        listing = subprocess.check_output(
            command, cwd=self.root, env=os.environ | {"PYTHONPATH": path}, text=True
        )
        for name in listing.splitlines():
            build_data["force_include"][str(folder / name)] = f"{_MACHINE_CODE}/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"{_python_tag()}-{_platform_tag()}"


def _python_tag() -> str:
    if sysconfig.get_config_var("Py_GIL_DISABLED"):  # which has no stable ABI
        own = next(tags.sys_tags())
        return f"{own.interpreter}-{own.abi}"
    return "cp311-abi3"


def _platform_tag() -> str:
    """The code asks the C library only for old functions, by name, so any glibc will do."""
    platforms = list(tags.platform_tags())
    return next((name for name in platforms if name.startswith("manylinux_2_17_")), platforms[0])
