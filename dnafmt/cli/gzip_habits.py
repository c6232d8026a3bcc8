"""Command lines with no command, as people and `tar -I` write them for gzip."""

import os
import re
import stat
import sys
from collections.abc import Collection, Sequence

_SWITCHES = r"-[cdfkq]+"
_DECOMPRESSING = ("-d", "--decompress", "--uncompress")
_LONG_SWITCHES = ("--force", "--keep", "--quiet", "--stdout", *_DECOMPRESSING)
_WITH_VALUES = ("-o", "--output", "--output-dir", "-t", "--threads", "-O", "--storage-option")
# tar passes the same flags in both directions, with -d added.
_FOR_COMPRESSING = ("--profile", "--codec", "--memory")


def with_command(words: Sequence[str], commands: Collection[str]) -> Sequence[str]:
    """`words`, with the command that they imply, if they name none and are plainly gzip's."""
    if not _is_for_gzip(words, commands):
        return words
    flags, for_compressing, paths, rest = list[str](), list[str](), list[str](), iter(words)
    for word in rest:
        name = word.partition("=")[0]
        if re.fullmatch(_SWITCHES, word):
            flags += [f"-{letter}" for letter in word[1:]]
        elif word == "--":
            paths += rest
        elif word == "-" or not word.startswith("-"):
            paths.append(word)
        else:
            value = [next(rest, "")] if word in _WITH_VALUES + _FOR_COMPRESSING else []
            (for_compressing if name in _FOR_COMPRESSING else flags).extend([word, *value])
    others = [flag for flag in flags if flag not in _DECOMPRESSING]
    if others != flags:
        return ["decompress", *others, "--", *(paths or ["-"])]
    # A filter must give back the very bytes that it was given, even if they are gzip.
    as_filter = ["--raw"] if paths in ([], ["-"]) else []
    return ["compress", *flags, *for_compressing, *as_filter, "--", *(paths or ["-"])]


def _is_for_gzip(words: Sequence[str], commands: Collection[str]) -> bool:
    if not words:
        return _has_input() and not sys.stdout.isatty()
    first = words[0].partition("=")[0]
    if re.fullmatch(_SWITCHES, first) or first in _LONG_SWITCHES + _WITH_VALUES + _FOR_COMPRESSING:
        return not any(word in commands and not os.path.exists(word) for word in words)
    return first not in commands and os.path.isfile(words[0]) and not first.endswith(".dnx")


def _has_input() -> bool:
    """Whether standard input is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    except (AttributeError, OSError):  # it is closed, or no real file
        return False
