"""The front page of `dnafmt serve`, for thousands of members."""

import re
from urllib.request import ProxyHandler, build_opener

import pytest

import dnafmt
from tests.support.browser import tab_at
from tests.support.programs import PATIENCE, running

pytestmark = pytest.mark.xdist_group("front page")

NAMES = [f"Strain_{number:04}.fa" for number in range(3000)]
LISTED = "[...document.querySelectorAll('td a')].map(link => link.text.slice('set/'.length))"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("thousands")
    (folder / "set").mkdir()
    for name in NAMES:
        (folder / "set" / name).write_text(f">{name[:-3]}\nGATTACA\n")
    dnafmt.compress(folder / "set", folder / "set.dnx")
    with running("serve", "set.dnx", "--port", 0, cwd=folder) as process:
        yield process
    assert "Traceback" not in process.said


def page(server, query):
    with build_opener(ProxyHandler({})).open(f"{server.place}/?{query}", timeout=PATIENCE) as reply:
        return reply.read().decode()


def test_a_browser_can_page_search_and_open_a_file(server, tmp_path):
    def click(text):
        tab.follow(f"[...document.links].find(link => link.text == '{text}').click()")

    def search(words):
        tab.follow(f"document.forms[0].name.value = '{words}'; document.forms[0].requestSubmit()")

    with tab_at(server.place, tmp_path) as tab:
        assert tab.value(LISTED) == NAMES[:100]
        top = "document.querySelector('input').getBoundingClientRect().bottom < innerHeight"
        assert tab.value(top)
        click("Last")
        assert tab.value(LISTED) == NAMES[-100:]
        search("strain_2")
        click("Next")
        assert tab.value(LISTED) == NAMES[2100:2200]
        assert "101 to 200 of 1,000" in tab.value("document.body.innerText")
        search("345 strain_2")
        assert tab.value(LISTED) == [NAMES[2345]]
        assert "Strain_2345:1-7" in tab.value("document.querySelector('pre').innerText")
        click(f"set/{NAMES[2345]}")
        assert tab.value("document.body.innerText").split() == [">Strain_2345", "GATTACA"]


@pytest.mark.parametrize(
    ("number", "first"),
    [("2", 100), ("0", 0), ("-1", 0), ("x", 0), ("31", 2900), ("9" * 5000, 0)],
    ids=lambda value: str(value)[:9],
)
def test_any_number_gives_a_page(server, number, first):
    assert re.findall(r">set/(.*?)</a>", page(server, f"page={number}")) == NAMES[first:][:100]


def test_a_search_that_finds_nothing_says_so_and_stays_text(server):
    found = page(server, "name=%22%3E%3Cb%3E%ff")
    assert "No file has" in found
    assert "<b>" not in found
