"""Every command in the README and under docs/ runs, and every link leads somewhere."""

import re

import pytest

from tests.docs.pages import ROOT, run_page, steps_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The tutorials' sweeps run as their readers run them: in a new process, on Ray.
ON_RAY = re.compile(r"tdglrp (decide |-m solver=savings|replay \S+\.zip)")


@pytest.mark.parametrize("page", [page for page in PAGES if steps_of(page.read_text("utf-8"))], ids=lambda p: p.name)
def test_a_pages_commands_do_what_it_says(page, tmp_path):
    assert run_page(page, tmp_path, needs_process=ON_RAY.match)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
