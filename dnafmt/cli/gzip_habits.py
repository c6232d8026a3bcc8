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
# gzip's flags that dnafmt lacks, as patterns for the letter and the long name, and what to do.
_INSTEAD = {
    (r"\d+", "fast|best"): "there are no levels; give --profile fast (the default), small or max",
    ("l", "list"): "use `dnafmt info` for an archive's sizes, or `dnafmt list` for its records",
    ("t(?=[cdfkqv])", "test"): "to test an archive, use `dnafmt verify`",
    ("r", "recursive"): "use `dnafmt compress FOLDER`, which makes one archive of a folder",
    ("S", "suffix"): "name the output with -o",
    ("v", "verbose"): "leave it out; `dnafmt info` shows how small an archive is",
    ("[nN]", "name|no-name"): "leave it out; the output is named after the input, or by -o",
    ("[VL]", "license"): "use `dnafmt --version`",
}


def with_command(words: Sequence[str], commands: Collection[str]) -> Sequence[str]:
    """`words`, with the command that they imply, if they name none and are plainly gzip's."""
    is_for_gzip = _is_for_gzip(words, commands)
    named = next((word for word in words if word in commands), None)
    advice = _advice_on_flags(words) if named in (None, "compress", "decompress") else None
    if words and not (advice or named or is_for_gzip):
        advice = _advice_on_start(words[0])
    if advice:
        from dnafmt.cli.flags import UsageError

        raise UsageError(advice)
    if not is_for_gzip:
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


def _advice_on_flags(words: Sequence[str]) -> str | None:
    """argparse would take -9 for a file's name, and the word after -l for a command."""
    with_values = (*_WITH_VALUES, *_FOR_COMPRESSING, "-m", "--member", "--parity")
    for before, word in zip(["", *words], words, strict=False):
        if word == "--":
            break
        if before == "-t" and word.endswith(".dnx"):
            return "-t is the number of threads; to test an archive, use `dnafmt verify`"
        if before in with_values or not word.startswith("-") or word in _WITH_VALUES:
            continue
        for (letter, name), advice in _INSTEAD.items():
            if re.match(rf"-[cdfkq]*{letter}|--({name})(=|$)", word):
                return f"{word} is for gzip: {advice}"
    return None


def _advice_on_start(word: str) -> str | None:
    """For a line that has no command and cannot do without one."""
    if word.endswith(".dnx"):
        return f"say what to do with {word}, such as `dnafmt decompress` or `dnafmt info`"
    is_general = word == "-h" or "--help".startswith(word) or "--version".startswith(word)
    if word.startswith("-") and not is_general:
        return f"{word} is unknown, or must come after a command (see `dnafmt --help`)"
    return None


def _has_input() -> bool:
    """Whether standard input is a pipe or a file, and not a terminal or /dev/null."""
    try:
        return not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    except (AttributeError, OSError):  # it is closed, or no real file
        return False
