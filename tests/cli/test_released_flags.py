"""A released flag keeps working, and so does each abbreviation that was once clear."""

from pathlib import Path

import pytest

from dnafmt.cli import parser

LINES = Path(__file__).with_name("released_flags.txt").read_text().splitlines()
RELEASED = {(release, command): flags for release, command, *flags in map(str.split, LINES)}


@pytest.mark.parametrize(("release", "command"), RELEASED)
def test_each_abbreviation_means_what_it_did(release, command, monkeypatch):
    parsers = []
    monkeypatch.setattr(parser, "add_storage_options", _then(parser.add_storage_options, parsers))
    with pytest.raises(SystemExit):
        parser.parse([command, "--help"])
    flags, (today,) = RELEASED[release, command], parsers
    for flag in flags:
        assert flag in today._option_string_actions
        for start in (flag[:size] for size in range(3, len(flag))):
            if sum(other.startswith(start) for other in flags) == 1:
                assert [found[1] for found in today._get_option_tuples(start)] == [flag]


def _then(add, parsers):
    return lambda command: (add(command), parsers.append(command))


def test_an_abbreviation_is_parsed_as_the_older_flag():
    assert parser.parse(["decompress", "x.dnx", "--mem", "a.fa", "--t", "3"]).chosen == ["a.fa"]
