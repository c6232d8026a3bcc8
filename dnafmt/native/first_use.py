"""The fallback when no prebuilt code fits: compile for this very CPU, and cache the result."""

import functools
from collections.abc import Callable
from typing import Any

from dnafmt.native import cpuid, kernel_cache, llvm


def machine_code(module: str, compile_for: Callable[[Any], bytes]) -> bytes:
    """`module`'s code from the user's cache, or else from `compile_for(an LLVM machine)`."""
    target = f"{cpuid.chosen_cpu()} {cpuid.describe() or llvm.describe_host()}"
    key = kernel_cache.key(module, target)
    return kernel_cache.read(key) or _compile(key, compile_for)


def _compile(key: str, compile_for: Callable[[Any], bytes]) -> bytes:
    from concurrent.futures import ThreadPoolExecutor

    llvm.check_chosen_cpu()
    _tell("no prebuilt kernels fit; compiling them for this CPU, which can take half a minute")

    def compile_and_keep() -> bytes:
        code = compile_for(llvm.machine())
        if not kernel_cache.write(key, code):
            _tell(
                f"cannot keep kernels in {kernel_cache.folder()}, so every run will compile them; "
                "set DNAFMT_CACHE_DIR to a writable folder"
            )
        return code

    # On the main thread, a Ctrl-C that fell within one of LLVM's callbacks would be lost.
    with ThreadPoolExecutor(1) as aside:
        return aside.submit(compile_and_keep).result()


@functools.cache  # once for each message
def _tell(message: str) -> None:
    """Print on standard error, or wherever the program has sent its logging.

    A warning would not do: `-W error` would turn a slow start into a failure.
    """
    import logging

    logging.getLogger("dnafmt").warning("dnafmt: %s", message)
