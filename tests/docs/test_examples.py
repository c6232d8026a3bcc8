"""The manual's `sh` and `python` blocks run, page by page. Blocks marked otherwise are not run."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.fasta import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("spec/*.md"))]


def code_in(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if code_in(p, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_examples_run(page, genome, s3_server, tmp_path):
    (tmp_path / "genome.fa").write_bytes(genome.text)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "example.py").write_text(code_in(page, "python"))
    variables = os.environ | {
        "AWS_ENDPOINT_URL": s3_server.endpoint,
        "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
    }
    shell = ["bash", "-e", "-o", "pipefail", "-c", code_in(page, "sh")]
    for command in (shell, [sys.executable, "example.py"]):
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
