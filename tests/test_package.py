"""The package as a whole: its layers, its public names and its references."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
from collections import Counter

import pytest

import dnafmt
from dnafmt.cli import parser
from tests.support.fasta import ROOT

LAYERS = [
    "cli",
    "bridges",
    "api",
    "search",
    "lookup",
    "writing",
    "reading",
    "parity",
    "execution",
    "container",
    "tracks",
    "codecs",
    "native",
    "storage",
]
SOURCES = sorted(ROOT.glob("dnafmt/*/**/*.py"))


def imported_by(path):
    nodes = [
        node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
    ]
    names = [f"{node.module}.{alias.name}".split(".") for node in nodes for alias in node.names]
    return {parts[1] for parts in names if parts[0] == "dnafmt"} & set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    paths = [path for path in SOURCES if path.relative_to(ROOT).parts[1] == layer]
    assert paths
    for path in paths:
        allowed = LAYERS[LAYERS.index(layer) :]
        if layer == "cli":
            allowed = ["cli", "bridges", "api", *["storage"] * (path.name == "paths.py")]
        assert imported_by(path) <= set(allowed), path


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def waited_for_by(path):
    """The modules that Python must load while it holds this one's lock."""
    yield module_name(path).rpartition(".")[0]
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_threads_that_import_at_once_cannot_wait_for_each_other():
    paths = [path for path in SOURCES if "cli" not in path.parts]  # only its main thread enters it
    waits = {module_name(path): set(waited_for_by(path)) for path in paths}
    graphlib.TopologicalSorter(waits).prepare()  # raises on a cycle, and names it
    # The root has no parent, but every import waits for it, so it must stay out of the layers.
    first = waited_for_by(ROOT / "dnafmt/__init__.py")
    assert not {name for name in first if name in waits}


def test_no_imports_go_round_in_a_circle():
    """Not even those inside functions, or for the type checker alone."""
    paths = {module_name(path): path for path in ROOT.glob("dnafmt/**/*.py")}
    imports = {}
    for name, path in paths.items():
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        found = [(f"{n.module}.{alias.name}", n.module) for n in nodes for alias in n.names]
        imports[name] = {whole if whole in paths else module for whole, module in found}
    graphlib.TopologicalSorter(imports).prepare()  # raises on a cycle, and names it


def test_no_class_name_has_two_meanings():
    names = Counter(
        node.name.lstrip("_")
        for path in ROOT.glob("dnafmt/**/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_each_folder_says_what_it_is_for():
    for folder in {path.parent for path in SOURCES}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text())), folder


def test_legacy_codecs_are_reached_only_through_the_registry():
    users = [
        path for path in SOURCES if re.search(r"codecs(\.| import .*)legacy", path.read_text())
    ]
    assert users
    assert [path for path in users if path.relative_to(ROOT).parts[2] != "legacy"] == []


def test_names_that_are_imported_on_first_use_behave_like_others():
    script = "import dnafmt; print(set(dnafmt.__all__) <= set(dir(dnafmt)), hasattr(dnafmt, 'x'))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "True False\n"


def test_the_python_reference_is_complete():
    page = (ROOT / "docs/python.md").read_text()
    public = [getattr(dnafmt, name) for name in dnafmt.__all__]
    members = [
        (n, m)
        for kind in (dnafmt.Archive, dnafmt.Record)
        for n, m in inspect.getmembers(kind)
        if n[0] != "_"
    ]
    functions = filter(
        inspect.isfunction, [*public, dnafmt.Archive.__init__, *(m for _, m in members)]
    )
    parameters = {name for function in functions for name in inspect.signature(function).parameters}
    words = {*dnafmt.__all__, *(name for name, _ in members), *parameters} - {"self"}
    assert words - set(re.findall(r"\w+", page)) == set()


@pytest.mark.parametrize("command", parser.COMMANDS)
def test_the_command_reference_is_complete(command, capsys):
    with pytest.raises(SystemExit):
        parser.parse([command, "--help"])
    flags = set(re.findall(r"(?<![\w-])--?[a-zA-Z][\w-]*", capsys.readouterr().out)) - {
        "-h",
        "--help",
    }
    assert flags
    assert (
        flags - set(re.findall(r"`(--?[\w-]+)`", (ROOT / "docs/command.md").read_text())) == set()
    )


def test_a_record_does_not_depend_on_the_archive_class():
    assert "dnafmt.api.archive" not in (ROOT / "dnafmt/api/record.py").read_text()


def test_each_command_has_a_module():
    modules = {path.stem for path in ROOT.glob("dnafmt/cli/commands/*.py")}
    assert modules - {"__init__"} == set(parser.COMMANDS)
