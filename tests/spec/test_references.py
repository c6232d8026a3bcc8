"""What points into the specification or the manual leads to a heading of it."""

import re

from tests.support.fasta import ROOT

SPEC = ROOT / "spec"


def headings(page):
    return re.findall(r"^#+ (.*)", page.read_text(), re.M)


def test_every_anchor_is_a_heading():
    links = [
        (page.parent / (target or page.name), anchor)
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *SPEC.glob("*.md")]
        for target, anchor in re.findall(r"\]\(([\w./]+\.md|)#([^)]+)\)", page.read_text())
    ]
    assert links
    for page, anchor in links:
        assert anchor in [
            re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings(page)
        ]


def test_every_section_that_the_package_cites_exists():
    numbers = {heading.split()[0].rstrip(".") for heading in headings(SPEC / "core.md")}
    cited = {
        (path.name, number)
        for path in ROOT.glob("dnafmt/**/*.py")
        for citation in re.findall(r"\(spec sections? ([^)]*)\)", path.read_text())
        for number in re.findall(r"\d+(?:\.\d+)?", citation)
    }
    assert cited
    assert [(name, number) for name, number in cited if number not in numbers] == []
