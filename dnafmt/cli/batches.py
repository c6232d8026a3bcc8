"""Many inputs in one command. As with gzip, one that fails does not stop the rest."""

import os
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial

from dnafmt import DnxError
from dnafmt.cli.flags import ReportedError, UsageError
from dnafmt.cli.paths import STANDARD, in_folder, one_file_twice
from dnafmt.cli.terminal import say_failure

Job = tuple[list[str], str]  # the inputs, and their output


def run_each(tasks: Sequence[Callable[[], None]]) -> None:
    has_failed = False
    for task in tasks:
        try:
            task()
        except BrokenPipeError:
            raise
        except (DnxError, OSError) as error:
            if len(tasks) == 1:
                raise
            say_failure(error)
            has_failed = True
    if has_failed:
        raise ReportedError


def write_each(
    arguments: Namespace, jobs: list[Job], write: Callable[[list[str], str], None], at_once: int = 1
) -> None:
    """An output appears whole or not at all, so one that exists needs no more work."""

    def attempt(inputs: list[str], output: str) -> None:
        try:
            write(inputs, output)
        except FileExistsError:
            if not arguments.skip_existing:
                raise

    if arguments.skip_existing and arguments.force:
        raise UsageError("-f replaces what --skip-existing keeps; give one of them")
    if arguments.output_dir is not None:
        if arguments.output or any(output == STANDARD for _, output in jobs):
            raise UsageError("--output-dir names the outputs, so it rules out -o, -c and input -")
        jobs = [(inputs, in_folder(arguments.output_dir, output)) for inputs, output in jobs]
    _refuse_shared_outputs(jobs)
    if at_once == 1:
        run_each([partial(attempt, *job) for job in jobs])
        return
    from concurrent.futures import ThreadPoolExecutor

    waiters = ThreadPoolExecutor(at_once)
    try:
        run_each([waiters.submit(attempt, *job).result for job in jobs])
    finally:
        waiters.shutdown(wait=False, cancel_futures=True)


def _refuse_shared_outputs(jobs: list[Job]) -> None:
    """Otherwise -f would lose the first input's output, and --skip-existing the second's."""
    sources: dict[str, str] = {}
    for [path, *_], output in jobs:
        other = sources.setdefault(os.path.normpath(output), path)
        if other != path and output != STANDARD:
            raise UsageError(f"{other} and {path} would both be written to {output}")
    if twins := one_file_twice([output for _, output in jobs]):
        raise UsageError(f"{' and '.join(twins)} would be one file, since that folder ignores case")
