"""The `dnafmt` command."""

import gc
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence

from dnafmt import DnxError
from dnafmt.cli.flags import ReportedError, UsageError
from dnafmt.cli.parser import parse
from dnafmt.cli.terminal import say, say_failure, warnings_as_messages

DONE, FAILED, WRONG_USAGE = 0, 1, 2
_SIGNALLED, _SIGPIPE = 128, 13  # shells report death by a signal as 128 plus its number
# What Python, the dynamic linker and zstd say then, with errors of no class of their own.
_REFUSED_BY_THE_SYSTEM = "can't start new thread|failed to map segment|not enough memory"


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    if argv is None:  # the process is ours: spare it collecting all that it has imported
        gc.disable()
    if threading.current_thread() is threading.main_thread():
        # Leave as on an error, so that an upload is cancelled and no partial file stays.
        signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(_SIGNALLED + number))
    try:
        arguments = parse(argv)  # which imports the command
        if argv is None:
            gc.freeze()
            gc.enable()
        with warnings_as_messages():
            arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        _silence_stdout()
        return _SIGNALLED + _SIGPIPE
    except KeyboardInterrupt:
        return _SIGNALLED + signal.SIGINT
    except ReportedError:
        _flush_or_silence_stdout()
        return FAILED
    except UsageError as error:
        say(str(error))
        return WRONG_USAGE
    except (DnxError, OSError, MemoryError) as error:
        say_failure(error)
        _flush_or_silence_stdout()
        return FAILED
    except Exception as error:
        if not re.search(_REFUSED_BY_THE_SYSTEM, str(error)):
            raise
        say_failure(MemoryError(f"the system has no more threads or memory to give ({error})"))
        _flush_or_silence_stdout()
        return FAILED
    return DONE


def _flush_or_silence_stdout() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _silence_stdout()


def _silence_stdout() -> None:
    """Python would flush it again on exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
