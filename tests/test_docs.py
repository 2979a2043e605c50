"""The docs' links lead somewhere."""

import re

import pytest

from tests.support.signals import ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))


def links(page):
    """Each as its file and its anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8"))
    return [(page.parent / name if name else page, anchor) for name, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_every_link_has_its_file_and_heading(page):
    assert [link for link in links(page) if not link[0].exists() or (link[1] and link[1] not in anchors(link[0]))] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) <= {file for file, _ in links(ROOT / "README.md")}
