"""`list` writes many records a block at a time, and the same as it writes a few."""

import json
from pathlib import Path

import pytest

import dnafmt
from dnafmt.container.name_index import MOST_LISTED

ODD = {5: "é", 3000: 'say"when', 7000: "back\\slash", 9000: "bell\a", 12_000: "@0"}
ROWS = [(ODD.get(n, f"r{n}"), n % 130) for n in range(MOST_LISTED + 1000)]
TEXT = "".join(f">{name}{' note' * (size % 2)}\n{'A' * size}\n" for name, size in ROWS).encode()


@pytest.mark.parametrize("members", [[], ["a0@.fa", "b.fa"]])
def test_names_and_lengths_as_text_and_as_json(run, members):
    for name in members or ["x.fa"]:
        Path(name).write_bytes(TEXT)
    dnafmt.compress(members or "x.fa", "x.dnx", chunk_size=300_001)
    fronts = [{"member": member} for member in members] or [{}]
    rows = [front | {"name": name, "length": size} for front in fronts for name, size in ROWS]
    assert json.loads(run("list", "x.dnx", "--json").out) == rows
    lines = ["\t".join(map(str, row.values())).replace("\a", "\\x07") for row in rows]
    assert run("list", "x.dnx").out.decode().splitlines() == lines
